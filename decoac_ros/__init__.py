"""Robots that plan together, and use the radio only when they must.

The names in `__all__` are the public interface. None of them needs ROS.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# The generated messages may be installed apart from this folder.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

_HOMES = {
    "Agent": "runs.agent",
    "Distribution": "method.distributions",
    "Gap": "method.distributions",
    "InputError": "errors",
    "JointAction": "method.actions",
    "MLOAS": "method.strategies",
    "NEPG": "method.strategies",
    "Report": "method.world",
    "SampledModel": "models.particles",
    "Scenario": "scenario.scenario",
    "TabularModel": "models.tabular.model",
    "World": "method.world",
    "compare": "runs.simulation.compare",
    "load_scenario": "scenario.loader",
    "make_scenario": "scenario.general",
    "plan": "runs.analysis.explain",
    "simulate": "runs.simulation.run",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from decoac_ros.errors import InputError as InputError
    from decoac_ros.method.actions import JointAction as JointAction
    from decoac_ros.method.distributions import Distribution as Distribution
    from decoac_ros.method.distributions import Gap as Gap
    from decoac_ros.method.strategies import MLOAS as MLOAS
    from decoac_ros.method.strategies import NEPG as NEPG
    from decoac_ros.method.world import Report as Report
    from decoac_ros.method.world import World as World
    from decoac_ros.models.particles import SampledModel as SampledModel
    from decoac_ros.models.tabular.model import TabularModel as TabularModel
    from decoac_ros.runs.agent import Agent as Agent
    from decoac_ros.runs.analysis.explain import plan as plan
    from decoac_ros.runs.simulation.compare import compare as compare
    from decoac_ros.runs.simulation.run import simulate as simulate
    from decoac_ros.scenario.general import make_scenario as make_scenario
    from decoac_ros.scenario.loader import load_scenario as load_scenario
    from decoac_ros.scenario.scenario import Scenario as Scenario


def __getattr__(name: str) -> Any:
    # Each is loaded on first use, so that a node can catch Ctrl-C before NumPy has been imported.
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'decoac_ros' has no attribute {name!r}")
