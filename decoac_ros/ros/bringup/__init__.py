"""Which nodes start, and the two ways to start them."""
