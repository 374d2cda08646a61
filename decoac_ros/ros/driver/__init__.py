"""The driver node, which goes there and reads the sensors, and its watchdog."""
