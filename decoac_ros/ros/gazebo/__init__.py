"""The hardware stack on robots in Gazebo: the world, the bridge, and the node that runs both."""
