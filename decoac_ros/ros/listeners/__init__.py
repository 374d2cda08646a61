"""The nodes that follow a run without taking part in it."""
