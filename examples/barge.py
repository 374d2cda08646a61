"""Two tugs keep a drifting barge on its mark: a model and a strategy of one's own."""

# ruff: noqa: ANN001, ANN201

import numpy as np

from decoac_ros import SampledModel, make_scenario, simulate

PUSH = {"hold": 0.0, "left": -0.5, "right": 0.5}
NOISE = (0.5, 0.8)  # of each tug's rangefinder


class Barge(SampledModel):
    """The state is the barge's distance from its mark."""

    actions = (tuple(PUSH), tuple(PUSH))
    discount = 0.95
    samples = 500

    def initial_states(self, count, rng):
        return rng.normal(0.0, 1.5, count)

    def transition(self, states, action, rng):
        return states + PUSH[action[0]] + PUSH[action[1]] + rng.normal(0.0, 0.3, len(states))

    def observe(self, robot, states, action, rng):
        return rng.normal(states, NOISE[robot])

    def likelihood(self, robot, observation, states, action):
        return np.exp(-0.5 * ((observation - states) / NOISE[robot]) ** 2)

    def reward(self, states, action):
        first, second = PUSH[action[0]], PUSH[action[1]]
        return -((states + first + second) ** 2) - 0.2 * abs(first) - 0.3 * abs(second)


def clear_lead(optimal):
    """Act if one action is twice as likely to be optimal as any other. Otherwise, talk."""
    best = optimal.likeliest()
    runner_up = max((p for action, p in optimal.items() if action != best), default=0.0)
    return best if optimal.at_least(best) > 2 * runner_up else None


if __name__ == "__main__":
    scenario = make_scenario(Barge(), steps=8, epsilon=0.6, selection=clear_lead)
    summary = simulate(scenario, seed=1)
    print(f"talked at {summary['exchanges']} of {summary['steps']} steps")
    print(f"made the optimal move at {summary['optimal']}")
    print(f"collected {summary['returns']['centralized']:.2f}")
