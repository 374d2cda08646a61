"""The search of a grid. `sweep` and `tour` add a pull toward unread cells to the objective.

The run is cut into rounds (`rounds`). Each begins by counting what has been read (`ledger`), and by
deciding what to keep out of (`closures`) and what is left to read (`work`). That is divided
into one region for each robot (`regions`). A robot has a route through its region (`searcher`,
`duty`, `routes`), and a move sequence loses value for each move by which it falls behind (`pull`).
`grid_search` puts these behind the one object that the planner and the protocol ask.

All of it follows from what every robot knows, and nothing from an unshared reading. So every robot
can work out the same pull, and the pull adds nothing to be uncertain about.
"""
