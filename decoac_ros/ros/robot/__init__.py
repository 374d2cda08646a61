"""The robot node, which decides where to go."""
