# The settings that go with a RunInfo of format 4 or later, beside its SearchInfo and MissionInfo.

string run_id
string robot
uint32 session

uint16 planner_version  # of the planner with which the run began
float64 started_at      # when this robot first started, in seconds since 1970; 0: unknown

float64 max_unseen      # square metres in one piece that may be unsearched in an all-clear
float64 max_loss        # the expected loss of a step that a robot accepts in silence; NaN for none

# On a model that is not a grid, RunInfo has no cells. In a log, a Cell then numbers the action that
# was taken: row * 65536 + col is its place, from 1, among all robots' action names in sorted order.
Setting[] model         # what tells this model from another; empty on a grid. It is never code
string loop             # open or closed
string evidence         # true, false, or none for the default

# Each robot's sensor. All are empty if every robot has the one that RunInfo and MissionInfo give.
float64[] sensor_detections
float64[] sensor_false_alarms
float64[] sensor_ranges
float64[] sensor_fovs

HotPlace[] known_hot
