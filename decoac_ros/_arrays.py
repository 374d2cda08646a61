"""The kinds of NumPy array that are passed around."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Ints = NDArray[np.intp]


Mask = NDArray[np.bool_]
