# From a robot node to its simulator or driver, just before each CellGoal that is a stay.
# A camera need only turn until it has faced these cells. Without this message it looks all round.

string run_id
string robot
uint32 session  # see Beacon
uint32 step     # that of the CellGoal
Cell[] cells
