# One sensor reading. (robot, seq) identifies it for the whole run.
#
# A camera's readings of one step travel up to 8 at a time, as a patch: a block of 2 by 4 cells.
# cell.row is then 32768 + 128 * (row / 2) + col / 4, in whole numbers. Bit 4 * (row % 2) + col % 4
# of cell.col is set for each cell that was read, and bit 8 + n if the n-th of those said Fire.
# `seq` is that of the first, and `fire` says whether any said Fire.

string robot  # who took it
uint32 seq    # how many readings that robot had taken before
uint32 step   # the move after which it was taken; 0 for one held at the start
Cell cell
bool fire     # true: the detector said Fire
