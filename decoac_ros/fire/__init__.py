"""The paper's fire grid, in a factored form that keeps planning fast."""
