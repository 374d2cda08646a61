# From a robot node to its driver, just before a CellGoal: the goal that will probably follow it.
# It grants nothing. A driver may only use it to choose where in the CellGoal's cell to aim.

string run_id
string robot
uint32 session  # see Beacon
uint32 step     # one more than that of the CellGoal
Cell cell
