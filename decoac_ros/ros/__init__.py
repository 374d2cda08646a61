"""The ROS nodes: thin shells, and the only modules that import rclpy."""
