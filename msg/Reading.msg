# One sensor reading. (robot, seq) identifies it for the whole run.

string robot  # who took it
uint32 seq    # how many readings that robot had taken before
uint32 step   # the move after which it was taken; 0 for one held at the start
Cell cell
bool fire     # true: the detector said Fire
