"""The protocol's types as ROS messages, and those messages as bytes. Nothing here needs ROS."""
