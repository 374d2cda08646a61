# Parameters for a team of real robots. Copy this file, edit it, and pass it as
# params_file:=my_robots.yaml. docs/settings.md lists every parameter. A launch argument overrides
# this file, and a section with fewer wildcards overrides one with more.

/**:
  ros__parameters:
    # scenario: /home/me/lab.yaml
    on_link_loss: hold      # With `continue`, the robots can collide during an outage.
    use_sim_time: false

# Every driver.
/**/driver:
  ros__parameters:
    autostart: true         # With false, the robots stand until `decoac team start`.
    return_to_start: false  # With true, they drive back after the run.
    max_speed: 0.2          # m/s
    max_turn_rate: 1.0      # rad/s
    odom_timeout: 0.5       # seconds without a pose before the base is stopped
    settle_time: 0.5        # seconds at rest before a reading counts; raise it for a slow sensor
    drive_through: false    # With true, a quick sensor is read on the move.
    detector_timeout: 3.0   # seconds to wait for a reading

# A base that is steered on cmd_vel, with a flame sensor that says true or false.
# A name with no leading slash is inside the robot's namespace: this one is /robot1/cmd_vel.
/robot1/driver:
  ros__parameters:
    motion: cmd_vel
    cmd_vel_topic: cmd_vel
    cmd_vel_type: auto      # or twist, or stamped
    odom_topic: odom        # Wheel odometry drifts. If the robot is localized, use one of these:
    # base_frame: base_link #   the pose from TF, as AMCL or SLAM gives it
    # pose_topic: pose      #   a PoseStamped, as motion capture gives it
    # scan_topic: scan      # A laser stops the base, and shows what the map lacks.
    # scan_gaps: open       #   if it gives 0 where it has no echo, as a TurtleBot3's does
    # body_radius: 0.105    #   in metres, with no margin
    detector: bool
    detector_topic: fire

# A robot that runs Nav2, with a thermometer. Its speed limits are Nav2's own.
# If /robot2/scan is there, the driver checks the map against it.
/robot2/driver:
  ros__parameters:
    motion: nav2
    nav2_action: navigate_to_pose
    detector: temperature
    detector_topic: temperature
    threshold: 60           # degrees Celsius; at or above this is a fire
    fire_when: above        # below, for a value that falls near a fire
