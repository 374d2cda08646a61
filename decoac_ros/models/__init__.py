"""The problems that the planner can run on."""
