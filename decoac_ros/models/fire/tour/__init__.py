"""`search: tour`: each robot's whole route, planned so that the slowest robot finishes early.

The cells are cut into one compact region for each robot (`division`), and each region into few
straight lanes, which give a first route (`lanes`). A local search then exchanges links within and
between the routes (`improvement`, on `routes` and `links`). Costs count moves and turns (`ways`).

It is all integer arithmetic under a budget of work, so every robot arrives at the same routes.
"""
