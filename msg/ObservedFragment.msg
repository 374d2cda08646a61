# What HistoryFragment is to a grid: the sender's observations, in an exchange. Crosses the radio.

string run_id
string robot             # the sender
uint32 session           # see Beacon
uint32 step              # the step of the exchange
ObservedItem[] readings  # at most 32
