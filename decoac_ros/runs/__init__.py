"""Whole runs: simulating them, storing them as bags, and analysing them."""
