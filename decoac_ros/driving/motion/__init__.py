"""Moving a base from one cell to the next."""
