"""Speed and memory, as ratios from one run. Run `python -m benchmarks` in the checkout."""
