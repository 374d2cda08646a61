"""The closed loop: the best policy of a team that shares every observation."""
