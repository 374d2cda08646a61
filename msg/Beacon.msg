# Where a robot is and whether it asks for an exchange. Crosses the radio.
# Two robots in lockstep send it when their logs grow, again while they wait, and as a heartbeat.

string run_id
string robot          # the sender
uint32 session        # tells this start of the robot from any other; never 0
uint32 peer_session   # the session it is paired with; 0 before first contact
uint64 fingerprint    # of the model and planner settings, which both robots must share
uint32 ack            # how many of the receiver's log entries the sender holds
uint32 first          # the index of entries[0] in the sender's log
LogEntry[] entries    # at most 64
Setting[] settings    # empty, unless the fingerprints differ
