# The settings that go with a RunInfo of format 4 or later, beside its SearchInfo and MissionInfo.

string run_id
string robot
uint32 session

uint16 planner_version  # of the planner with which the run began

float64 max_unseen      # square metres in one piece that may be unsearched in an all-clear
float64 max_loss        # the expected loss of a step that a robot accepts in silence; NaN for none
