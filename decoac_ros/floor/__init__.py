"""The floor as robots move on it: maps, waypoints, the graph of cells, and sight."""
