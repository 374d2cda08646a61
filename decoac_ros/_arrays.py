"""The kinds of NumPy array that are passed around."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Ints = NDArray[np.intp]

Mask = NDArray[np.bool_]

Points = NDArray[np.complex128]
"""Each is x + iy, in metres, so that a turn is one product."""
