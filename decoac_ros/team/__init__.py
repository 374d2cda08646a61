"""Which nodes make up a team, and the two ways to start them."""
