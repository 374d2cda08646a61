# A robot's account of itself, sent on every change and once a second.

uint8 MOVING=0
uint8 PLANNING=1
uint8 WAITING=2   # for the peer
uint8 FINISHED=3
uint8 REFUSED=4   # the peer's settings differ

string run_id
string robot
uint32 session
uint8 phase
uint32 step              # moves made
string detail            # in words: what it waits for, or what differs

bool link_up
uint32 outages           # silences longer than link_timeout, since the node started
float64 outage_seconds   # their total length
uint32 rejected          # messages set aside as malformed or foreign

# Totals, by which a listener can tell that it has missed nothing.
uint32 entries
uint32 decisions
uint32 readings_sent
