# What a robot's laser showed at the end of a step, where that can differ from the map.
#
# A simulator or a driver with a laser sends one just before each Observation, even if it is empty.
# It thereby says that no cell was read through anything that the laser sees. A robot node that
# finds a publisher of this topic waits for it.

string run_id    # run_id, robot, session and step are the goal's
string robot
uint32 session
uint32 step

# Free cells of the map, within the sensor's range or beside the robot. One that the laser cannot
# judge, as behind something or with a teammate in it, is in none of these lists.
Cell[] solid     # something is in a robot's way there, and hides what lies behind it
Cell[] thin      # something is in a robot's way there, but hides too little to matter
Cell[] clear     # nothing is

Cell[] openings  # free cells in front of a gap, wide enough for the robot, in a wall of the map
