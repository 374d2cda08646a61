# Says that a robot's run is over. It is latched, so a driver that starts late still gets it.

string run_id
string robot
uint32 session

uint32 step      # moves made
bool whole_team  # false: this robot is retired, or it finished without some teammate
