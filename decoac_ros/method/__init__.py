"""The planner: histories, guarantees, strategies and baselines, for any model."""
