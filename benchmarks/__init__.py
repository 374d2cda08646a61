"""Speed and memory, as ratios from one run. Run `python -m benchmarks` in the checkout."""

import sys
from pathlib import Path

# The benchmarks build their scenarios, and simulate a bad radio, as the tests do.
sys.path.append(str(Path(__file__).parents[1] / "test"))
