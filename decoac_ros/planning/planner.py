"""The one entry to every algorithm."""

from decoac_ros.planning import baselines, decoac
from decoac_ros.planning.decision import Decision
from decoac_ros.planning.history import History
from decoac_ros.planning.model import Model
from decoac_ros.planning.settings import PlannerSettings

_ALGORITHMS = {
    "decoac": decoac.decoac,
    "own_move": decoac.own_move,
    "mpomdp": baselines.mpomdp,
    "decpomdp": baselines.decpomdp,
    "rverifyac": baselines.rverifyac,
}


def decide(model: Model, history: History, settings: PlannerSettings) -> Decision:
    """Return a robot's decision on its history, by the algorithm that the settings name."""
    outlook = model.outlook(history, settings)
    return _ALGORITHMS[settings.algorithm](outlook, model.could_collide(history, settings))


def decide_alone(model: Model, history: History, settings: PlannerSettings) -> Decision:
    """Return the best action on a robot's own belief, with no claim about it."""
    outlook = model.outlook(history, settings)
    return Decision(outlook.best(), exact=outlook.exact)
