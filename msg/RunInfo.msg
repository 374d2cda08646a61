# The settings that a robot runs with, so that a bag needs no scenario file.
# More of them are in a SearchInfo (from format 2 on), a MissionInfo (3) and a RunSettings (4).

uint16 FORMAT_VERSION=4

uint16 format_version  # of all decoac_ros messages in this recording
string run_id
string robot           # the publisher
uint32 session
string scenario        # its name, for titles

string[] robots        # in the order in which joint actions list them
Cell[] starts
uint16 rows
uint16 cols
Cell[] blocked
float64[] prior        # P(fire), row by row from the top
float64 detection
float64 false_alarm
bool stay
bool avoid_collisions
uint32 steps

string algorithm
float64 epsilon
float64 delta          # NaN: none
uint8 horizon
uint8 execute
string weighting
string share
string[] custom        # the strategies that a user's own code replaced, if any
float64 link_timeout   # seconds
string on_link_loss
