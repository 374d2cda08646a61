"""Reading a fire detector, a thermal camera and a laser."""
