# From a driver to its teammates' drivers, once the run is over and the robots return to their starts.

string run_id
string robot
Cell finish       # where the robot ended the run
Cell[] obstacles  # the cells that it failed to enter at its last try
uint32 moves      # how many moves of the return it has completed
bool gave_up      # a move of the return failed, so the whole team stops
