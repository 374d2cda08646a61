# One line of a robot's public log, as a LogUpdate holds it.

uint16 step  # how many moves the robot had made
Cell cell
uint8 kind   # one of the constants of LogEntry
