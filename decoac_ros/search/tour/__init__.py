"""`search: tour`: each robot's whole route, planned so that the slowest robot finishes early.

The cells are cut into one compact region for each robot (`division`). Going round each region in
few straight lanes (`circuits`) gives first tours (`drafts`). A local search (`improvement`) then
exchanges edges within and between the tours (`tours`, `prices`), and sends robots that finish early
to help (`relief`). Turns cost as well as moves (`ways`). `planner` is the way in.

It is all integer arithmetic under a budget of work, so every robot arrives at the same tours.
"""
