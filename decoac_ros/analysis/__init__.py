"""Runs, their metrics, their bags and their reports."""
