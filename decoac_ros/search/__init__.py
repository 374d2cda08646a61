"""The search of a grid, and `search: sweep`: a pull toward unread cells, added to the objective.

The run is cut into rounds (`rounds`). Each begins by dividing the cells that are still to be read
into one region for each robot (`regions`). A robot has a route through its region (`searcher`,
`routes`), and a move sequence loses value for each move by which it falls behind it (`pull`).
`grid_search` puts these behind the one object that the planner and the protocol ask.

All of it follows from what every robot knows, and nothing from an unshared reading. So every robot
can work out the same pull, and the pull adds nothing to be uncertain about.
"""
