# What the fire detector said about a cell.

Cell cell
bool fire
