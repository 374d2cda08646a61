# A cell that a robot believes to be on fire.

Cell cell
float64 x            # of the cell's centre, in metres
float64 y
float64 probability  # above 0.5
