# Under max_loss, this goes just before the Decision of the same step and stage.

string run_id
string robot
uint32 session
uint32 step
uint8 stage

float64 expected_loss  # how far J of the team's moves is expected to fall short of the optimum's
