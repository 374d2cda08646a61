"""A run as people see it: in the terminal, on a page, in pictures and in RViz."""
