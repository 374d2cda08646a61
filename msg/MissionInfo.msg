# The settings that go with a RunInfo of format 3 or later, beside its SearchInfo.

string run_id
string robot
uint32 session

float64 confidence     # what `until: confident` asks for
float64 sensor_range   # metres; 0: the sensor reads only the robot's own cell
float64 sensor_fov     # radians

# The floor under the grid. The lists go row by row from the top, and may be empty.
float64 robot_radius   # metres; NaN: none
Cell[] walls           # in pairs: two neighbouring cells with a wall between them
int32[] offsets        # in pairs: a waypoint's millimetres from its cell's centre, right and up
float64[] areas        # the square metres of floor in each cell; empty: all of each free cell

# Square metres that lie in none of those areas.
float64 off_grid       # floor outside the grid
float64 beyond         # free space that a robot cannot get into
float64 kept_out       # free space under a keep-out mask
float64 outside_area   # floor outside the area to search

# Where the map's walls stop a camera's sight. Each cell is divided into 8 by 8 squares. These go
# row by row across the whole grid, one bit each, the highest first. Empty: no map, or no camera.
uint8[] opaque
