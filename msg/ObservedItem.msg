# One observation in an ObservedFragment.

uint32 seq        # how many the sender had made before
uint32 step
string action     # what the sender had just done
float64[] values  # as in Sensed
