"""What a run's record says: its steps, beliefs and metrics, and its replay."""
