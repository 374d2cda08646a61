# A Sensed that the robot node has accepted, for a recorder. It never goes to a teammate.

string run_id
string robot
uint32 session
uint32 step       # 0 says only that the robot has started
string action     # what the robot had just done
float64[] values  # as in Sensed
