"""Runs in one process, with no ROS, and experiments made of many such runs."""
