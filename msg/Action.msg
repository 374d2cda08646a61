# On a model that is not a grid: from a robot node to its hardware. It is repeated until a Sensed
# answers it, so take each step's action once, and answer every copy.

string run_id
string robot
uint32 session  # see Beacon
uint32 step     # counts from 1
string name     # one of this robot's actions in the model
