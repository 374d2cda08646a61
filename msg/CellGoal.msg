# From a robot node to its simulator or driver. Repeated until an Observation answers it.

string run_id
string robot
uint32 session  # see Beacon
uint32 step     # the move to make; 0 asks for no move, only where the robot starts
Cell cell
