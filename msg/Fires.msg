# Every fire that a robot believes in. Published whenever the list changes.

std_msgs/Header header  # frame_id is the scenario's frame.id
Fire[] fires
