"""`decoac check`: listening to one robot as its driver would, and saying what is amiss."""
