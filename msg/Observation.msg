# From a simulator or driver to its own robot node, and never to the peer. Answers a CellGoal.

string run_id           # run_id, robot, session and step are the goal's
string robot
uint32 session
uint32 step
Cell cell               # where the robot really is
Detection[] detections  # at most one for each cell in view; at step 0, any held already
