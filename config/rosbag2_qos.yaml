# For `ros2 bag record --qos-profile-overrides-path`, which needs each topic's full name.
# rosbag2 queues 10 messages of a topic, and so loses most of what the robots have kept
# for a recorder that starts late.
/robot1/beacon: &kept
  history: keep_last
  depth: 4096
  reliability: reliable
  durability: transient_local
/robot1/fragment: *kept
/robot1/cell_goal: *kept
/robot1/observation: *kept
/robot1/scan_report: *kept
/robot1/decision: *kept
/robot1/status: *kept
/robot1/log: *kept
/robot1/expected_loss: *kept
/robot1/alarm: *kept
/robot1/heard/beacon: *kept
/robot1/heard/fragment: *kept
/robot1/heard/log: *kept
/robot2/beacon: *kept
/robot2/fragment: *kept
/robot2/cell_goal: *kept
/robot2/observation: *kept
/robot2/scan_report: *kept
/robot2/decision: *kept
/robot2/status: *kept
/robot2/log: *kept
/robot2/expected_loss: *kept
/robot2/alarm: *kept
/robot2/heard/beacon: *kept
/robot2/heard/fragment: *kept
/robot2/heard/log: *kept
