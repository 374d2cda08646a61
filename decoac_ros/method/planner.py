"""The one entry to every algorithm."""

from decoac_ros.method.decision import Decision
from decoac_ros.method.history import History
from decoac_ros.method.model import Model
from decoac_ros.method.settings import PlannerSettings


def decide(model: Model, history: History, settings: PlannerSettings) -> Decision:
    """Return a robot's decision on its history, by the algorithm that the settings name."""
    problem = model.problem(history, settings)
    return settings.traits.decide(problem, model.search(history, settings).could_collide())


def decide_alone(model: Model, history: History, settings: PlannerSettings) -> Decision:
    """Return the best action on a robot's own belief, with no claim about it."""
    problem = model.problem(history, settings)
    action = problem.best()
    return Decision(action, exact=problem.solved_exactly)
