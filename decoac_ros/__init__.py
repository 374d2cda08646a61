"""Two robots that plan together, and use the radio only when they must.

The names in `__all__` are the public interface. None of them needs ROS.
"""

# ruff: noqa: F405

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# The generated messages may be installed apart from this folder.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

__all__ = [
    "MLOAS",
    "NEPG",
    "Distribution",
    "Gap",
    "InputError",
    "JointAction",
    "Report",
    "SampledModel",
    "Scenario",
    "TabularModel",
    "World",
    "load_scenario",
    "make_scenario",
    "plan",
    "simulate",
]

if TYPE_CHECKING:
    from decoac_ros._api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a node can catch Ctrl-C before NumPy has been imported.
    if name in __all__:
        return getattr(importlib.import_module("decoac_ros._api"), name)
    raise AttributeError(f"module 'decoac_ros' has no attribute {name!r}")
