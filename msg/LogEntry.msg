# One line of a robot's public log. It never holds a reading's value or a chosen action.

uint8 READ=0      # I took a reading of this cell, or of each cell of a patch (see Reading)
uint8 ARRIVED=1   # I ended this step in this cell
uint8 MISSED=2    # I ended this step in this cell, which was not my goal
uint8 QUIET=3     # I have planned, and need no exchange
uint8 ASK=4       # I ask for an exchange of the readings that can affect this choice
uint8 ASK_ALL=5   # I ask for an exchange of all unshared readings
uint8 RECEIVED=6  # I hold all the readings of this step's exchange
uint8 ALONE=7     # I make the next move without you
uint8 BLOCKED=8   # my moves into this cell keep failing, so plan around it
uint8 STAYED=9    # I stood in this cell, and read nothing, from my last step to this one
uint8 CLAIM=10    # my next move is to this cell, unless a robot before me in the list claims it too

# In these, cell.row is a robot's place in the team's list.
uint8 ABSENT=11    # I go on without this robot
uint8 BACK=12      # I wait for this robot again
uint8 RETIRED=13   # the operator has taken this robot out of the search
uint8 RECALLED=14  # the operator has sent me home
uint8 RESUMED=15   # the operator has sent me back to the search
uint8 CALL=16      # I ask who is there, before I redraw; cell.col 1: forget the obstacles
uint8 HOMING=17    # I go to the meeting place

# A redraw has one of these for each robot. cell.col is how many steps of its path count.
uint8 MEMBER=18    # it gets a region
uint8 OUTSIDER=19  # it is absent or retired
uint8 CHARGING=20  # it has been recalled, and goes home

# What the laser found, as in ScanReport. Like BLOCKED, these come before a step's readings.
uint8 SOLID=21     # something in this cell is in the way, and hides what lies behind it
uint8 THIN=22      # something in this cell is in the way, and hides nothing
uint8 CLEAR=23     # what a laser found in this cell is gone
uint8 OPENING=24   # beside this cell there is a gap in a wall of the map
uint8 LASER=25     # from now on, a laser checks my readings
uint8 NO_LASER=26  # from now on, none does, as at the start

uint32 step   # how many moves the robot had made
uint32 heard  # how many of the peer's entries it had by then; orders the logs without a clock
Cell cell
uint8 kind
