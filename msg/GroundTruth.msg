# Where the fires are. A simulator publishes it for analysis; no robot subscribes.

string run_id
Cell[] fires
