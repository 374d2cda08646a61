"""Where each public name lives. Import them from `decoac_ros`."""

from decoac_ros.errors import InputError as InputError
from decoac_ros.method.actions import JointAction as JointAction
from decoac_ros.method.distributions import Distribution as Distribution
from decoac_ros.method.distributions import Gap as Gap
from decoac_ros.method.strategies import MLOAS as MLOAS
from decoac_ros.method.strategies import NEPG as NEPG
from decoac_ros.method.world import Report as Report
from decoac_ros.method.world import World as World
from decoac_ros.models.particle.model import SampledModel as SampledModel
from decoac_ros.models.tabular.model import TabularModel as TabularModel
from decoac_ros.runs.analysis.explain import plan as plan
from decoac_ros.runs.simulation.run import simulate as simulate
from decoac_ros.scenario.general import make_scenario as make_scenario
from decoac_ros.scenario.loader import load_scenario as load_scenario
from decoac_ros.scenario.scenario import Scenario as Scenario
