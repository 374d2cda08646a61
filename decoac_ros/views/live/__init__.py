"""The report's page, served while the run goes on.

`watch.py` works out what is new, once, and puts it in a `Feed`. `server.py` hands each browser the
part that it lacks. Only that module loads Tornado.
"""

NO_GRID = (
    "the live page shows a search of a fire grid, and this run is on another model, which has no "
    "map, alarms or verdict; record it, and make its report with `decoac analyze --html`"
)
