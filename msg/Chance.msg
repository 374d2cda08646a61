# One outcome of a distribution.

string outcome       # a joint action such as "RD+DD", one robot's moves, or "communicate"
float64 probability
