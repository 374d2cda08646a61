"""Two robots look after a pump, and it takes both to repair it: a model of tables."""

import numpy as np

from decoac_ros import TabularModel, make_scenario

ACTIONS = ("listen", "repair")
LISTEN, REPAIR = 0, 1  # The states are 0 for sound and 1 for worn.

transition = np.tile([[0.9, 0.1], [0.0, 1.0]], (2, 2, 1, 1))  # [a1, a2, s, s']
transition[REPAIR, REPAIR] = [1.0, 0.0]

ear = np.array([[0.9, 0.1], [0.2, 0.8]])  # [s', o], where o is 1 for a rattle
observation = np.einsum("si,sj->sij", ear, ear)[None, None]  # [a1, a2, s', o1, o2]

reward = np.tile([0.0, -4.0], (2, 2, 1))  # [a1, a2, s]
reward[LISTEN, REPAIR] = reward[REPAIR, LISTEN] = [-2.0, -6.0]
reward[REPAIR, REPAIR] = -3.0

pump = TabularModel((ACTIONS, ACTIONS), [1.0, 0.0], transition, observation, reward, discount=0.95)
scenario = make_scenario(pump, steps=20, loop="closed", max_loss=0.1)
