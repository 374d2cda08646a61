"""Where each public name lives. Import them from `decoac_ros`."""

from decoac_ros.analysis.explain import plan as plan
from decoac_ros.errors import InputError as InputError
from decoac_ros.models.particle.model import SampledModel as SampledModel
from decoac_ros.models.tabular.model import TabularModel as TabularModel
from decoac_ros.models.world import World as World
from decoac_ros.planning.actions import JointAction as JointAction
from decoac_ros.planning.distributions import Distribution as Distribution
from decoac_ros.planning.distributions import Gap as Gap
from decoac_ros.planning.observation import Report as Report
from decoac_ros.planning.strategies import MLOAS as MLOAS
from decoac_ros.planning.strategies import NEPG as NEPG
from decoac_ros.scenario.general import make_scenario as make_scenario
from decoac_ros.scenario.loader import load_scenario as load_scenario
from decoac_ros.scenario.scenario import Scenario as Scenario
from decoac_ros.simulation.run import simulate as simulate
