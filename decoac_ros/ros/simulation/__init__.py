"""The nodes that stand in for the world, the radio and the hardware."""
