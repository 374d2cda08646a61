# The settings that go with a RunInfo of format 2 or later.

string run_id
string robot
uint32 session

string search          # local or sweep
string until           # steps, covered or confident
uint32 blocked_after   # failed moves into a cell before a robot logs it as blocked; 0: never

# Where the grid lies: the pose of the outer corner of its bottom-left cell.
string frame_id
float64 origin_x       # metres
float64 origin_y
float64 yaw            # radians
float64 cell_size      # metres
