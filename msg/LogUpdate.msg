# A stretch of the sender's log, for one teammate. Every run but that of two robots in lockstep
# uses this in place of Beacon. It crosses the radio on the teammate's `inbox` topic, and it always
# fits in one Ethernet frame, unless it carries settings.

string run_id
string robot          # the sender
uint32 session        # see Beacon
string recipient      # empty: never sent, and published on `log` only to be recorded
uint32 peer_session   # the recipient's session; 0 before first contact
uint64 fingerprint    # of the model and planner settings, which all robots must share
uint32 ack            # how many of the recipient's log entries the sender holds. With no
                      # recipient: 0, or 1 + how many messages the sender has sent, repeats aside
uint32 first          # the index of entries[0] in the sender's log
LogLine[] entries     # at most 112
bool repeat           # true: it repeats or acknowledges, and tells nothing for the first time

# Only under on_demand.
uint32 first_reading  # the sequence number of the first READ among the entries
bool[] fire           # the value of each READ, relayed ones included; see Reading for patches
bool request          # true: the sender waits for the recipient's log up to `step`
uint16 step
uint8 reason          # why it asks: one of the reasons of Decision, or 10 to call an absent robot

Setting[] settings    # empty, unless the fingerprints differ
