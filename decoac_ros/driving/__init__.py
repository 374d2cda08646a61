"""Taking a real robot to a cell and reading its detector there. Nothing here imports ROS."""
