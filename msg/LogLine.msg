# One line of a robot's public log, as a LogUpdate holds it.
#
# Once a team has parted, a LogUpdate also has lines of the following kinds. In these, `step` is a
# robot's place in the team's list, and `cell` is one number: row * 65536 + col.

uint8 HELD=32           # how many entries of that robot's log the sender holds
uint8 RELAYED=33        # the lines that follow are from that robot's log, from this index on
uint8 SESSION=34        # after RELAYED: that robot's session
uint8 FIRST_READING=35  # after SESSION: the sequence number of the first READ that follows

uint16 step  # how many moves the robot had made
Cell cell
uint8 kind   # one of the constants of LogEntry, or of those above
