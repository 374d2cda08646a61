# What a detector showed of the cells that it read as Fire, for the robot node's alarms.
# A driver sends one for each such frame or temperature, just before the step's Observation.

string run_id    # run_id, robot, session and step are the goal's
string robot
uint32 session
uint32 step

Cell[] cells
float64[] peaks  # one for each cell, as in Alarm
uint8[] picture  # as in Alarm
