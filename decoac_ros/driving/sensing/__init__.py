"""Reading a fire detector or a thermal camera."""
