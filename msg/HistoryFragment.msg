# Readings that a robot sends in an exchange. Crosses the radio.
# No other message carries a reading's value to the peer. Repeats are harmless.

string run_id
string robot        # the sender
uint32 session      # see Beacon
uint32 step         # the step of the exchange
Reading[] readings  # at most 32; a larger exchange takes several fragments
