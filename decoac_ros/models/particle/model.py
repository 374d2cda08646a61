"""A Dec-POMDP known only through a sampler and a likelihood."""

from __future__ import annotations

from collections.abc import Sequence

from decoac_ros.errors import InputError
from decoac_ros.method.history import Site
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import Report, World
from decoac_ros.models.general.model import GeneralModel
from decoac_ros.models.particle.belief import Particles
from decoac_ros.models.particle.dynamics import Dynamics
from decoac_ros.models.particle.simulator import Simulator

MIN_SAMPLES, MAX_SAMPLES = 50, 20_000
MAX_SEQUENCES = 2**12
MAX_VALUES = 2**22
"""Entries in g(x, a)."""


class SampledModel(GeneralModel, Dynamics):
    """Subclass this: set `actions`, and write the five abstract methods of `Dynamics`.

    `states` is an array with one sample in each row, of any shape and type that suits the model.
    `action` is the pair of the two robots' action names. The robots' observations are independent
    given the state. All randomness must come from `rng`, so that both robots draw alike.
    """

    samples: int = 1000
    """How many samples stand for a belief."""

    def prior(self) -> Particles:
        simulator = Simulator(self, "belief")
        return Particles(simulator, simulator.initial(self.samples), 0)

    def world(self, seed: int) -> World:
        return SampledWorld(Simulator(self, "world", seed))

    def check(self, settings: PlannerSettings) -> None:
        if not isinstance(self.samples, int) or not MIN_SAMPLES <= self.samples <= MAX_SAMPLES:
            raise InputError(
                f"samples: {self.samples} is not a whole number from {MIN_SAMPLES} to "
                f"{MAX_SAMPLES:,}"
            )
        super().check(settings)

    def past_limit(self, horizon: int) -> str | None:
        sequences = self.sequences(horizon)
        if sequences > MAX_SEQUENCES or sequences * self.samples > MAX_VALUES:
            return (
                f"{MAX_SEQUENCES:,} joint action sequences, and {MAX_VALUES:,} pairs of a sample "
                "and a sequence"
            )
        return None

    def describe(self) -> dict[str, str]:
        return super().describe() | {"samples": str(self.samples)}


class SampledWorld(World):
    """One sample of the model. Its random numbers depend only on the seed and the step."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._state = simulator.initial(1)
        self._collected = self.reward = 0.0

    def step(self, step: int, sites: Sequence[Site]) -> list[Report]:
        if step == 0:
            return [Report(0, site) for site in sites]
        simulator, action = self._simulator, (sites[0], sites[1])
        reward = float(simulator.reward(self._state, action)[0])
        self._collected += simulator.model.discount ** (step - 1) * reward
        self.reward = self._collected
        self._state = simulator.move(self._state, action, step)
        values = (simulator.observe(r, self._state, action, step).tolist()[0] for r in (0, 1))
        return [Report(step, s, ((s, value),)) for s, value in zip(sites, values, strict=True)]
