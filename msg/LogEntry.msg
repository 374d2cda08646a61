# One line of a robot's public log. It never holds a reading's value or a chosen action.

uint8 READ=0      # I took a reading of this cell
uint8 ARRIVED=1   # I ended this step in this cell
uint8 MISSED=2    # I ended this step in this cell, which was not my goal
uint8 QUIET=3     # I have planned, and need no exchange
uint8 ASK=4       # I ask for an exchange of the readings that can affect this choice
uint8 ASK_ALL=5   # I ask for an exchange of all unshared readings
uint8 RECEIVED=6  # I hold all the readings of this step's exchange
uint8 ALONE=7     # I make the next move without you
uint8 BLOCKED=8   # my moves into this cell keep failing, so plan around it

uint32 step   # how many moves the robot had made
uint32 heard  # how many of the peer's entries it had by then; orders the logs without a clock
Cell cell
uint8 kind
