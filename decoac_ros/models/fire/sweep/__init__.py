"""`search: sweep`: a pull toward unread cells, added to the paper's objective.

The run is cut into rounds (`rounds`). Each begins by dividing the cells that are still to be read
into one region for each robot (`regions`). A robot has a route through its region (`searcher`), and
a move sequence loses value for each move by which it falls behind that route (`pull`).

All of it follows from where the robots went, and nothing from what they read. So every robot can
work out the same pull, and the pull adds nothing to be uncertain about.
"""
