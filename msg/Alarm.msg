# A fire or a sighting that this robot has found, or its withdrawal. It never goes to a teammate.
#
# The topic is latched. A robot that restarts latches its earlier alarms again, unchanged, so a
# message with a robot, session and number that you already have is no news.

string run_id
string robot
uint32 session    # see Beacon
uint32 number     # how many alarms the robot had sent before
uint32 place      # the number of its first alarm about this place. The latest one holds
uint32 step       # moves made
float64 time      # seconds since 1970, by the robot's clock

bool fire         # false: a sighting
bool withdrawn

string frame_id   # the scenario's frame.id
float64 x         # of the first cell's waypoint, in metres
float64 y
Cell[] cells      # the most central first

float64 peak      # degrees Celsius; NaN: the detector gives no temperature
uint8[] picture   # the thermal frame, as a PNG file of at most 160x120 pixels; empty: none
