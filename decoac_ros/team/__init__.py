"""One robot's side of a run: events in, messages out. No I/O and no clock."""
