# Values to change in your own Nav2 parameter file, for moves between neighbouring cells.
# They suit cells of 0.5 m and costmaps of 0.05 m; scale the distances with your cell size.
# Lower MPPI's vx_max to 0.35 m/s, and max_vel_x or desired_linear_vel to 0.26, if they are higher.
# From Lyrical on, pure pursuit calls that last one max_linear_vel.
# This is not a whole Nav2 configuration. docs/nav2.md has the rest of the set-up.

# Nav2's default tree spins, waits and backs up when a cell is obstructed, which takes the robot out
# of its cell. Under bt_navigator, set the line for your distribution. A wrong tree may not load.
#   Humble:
#     default_nav_to_pose_bt_xml: $(find-pkg-share decoac_ros)/config/nav2/one_cell_humble.xml
#   Jazzy:
#     default_nav_to_pose_bt_xml: $(find-pkg-share decoac_ros)/config/nav2/one_cell.xml
#   Kilted and later:
#     default_nav_to_pose_bt_xml: $(find-pkg-share decoac_ros)/config/nav2/one_cell_kilted.xml

amcl:
  ros__parameters:
    # The default weighs a scan so lightly that the pose drifts toward the nearest thick wall.
    # Keep your own model if you have tuned one.
    laser_model_type: likelihood_field_prob

controller_server:
  ros__parameters:
    general_goal_checker:
      # The default of 0.25 m accepts a robot on the edge of the cell.
      # Under DWB use 0.08: it sees the goal only to a pixel of the costmap, and crawls the rest.
      xy_goal_tolerance: 0.05
      # The detector needs no particular heading, and the next move begins with a turn anyway.
      # With a camera, use 0.2: the driver then turns the robot by sending Nav2 a heading.
      yaw_goal_tolerance: 3.15
    progress_checker:
      # The default of 0.5 m is a whole move, so no move would ever count as progress.
      required_movement_radius: 0.1

    # Take the part for your controller. Each ignores the others' parts.
    FollowPath:
      # MPPI, the default from Jazzy on. By default it takes a whole move for the last approach.
      # It then creeps, and can stop for good beside the goal, with error 105.
      time_steps: 15
      wz_std: 1.2
      # It speeds up a turn from the rate that odometry reports, which lags behind the velocity
      # smoother, so the robot turns at about half of this. Without a smoother, keep your base's limit.
      az_max: 8.0
      # Or else it backs into the cell behind it, which its sensors may not see.
      vx_min: 0.0
      GoalCritic:
        cost_weight: 60.0
      # Keep a pixel more than robot_radius from obstacles. A larger radius would not do, because the
      # costmap erases what is under the footprint. Set the driver's scan_topic too.
      # The value suits the local costmap's default cost_scaling_factor of 3.
      CostCritic:
        near_collision_cost: 230
      # Hold it to its path, or it swings wide after each turn and comes close to the walls.
      PathAlignCritic:
        cost_weight: 40.0
        threshold_to_consider: 0.1
        offset_from_furthest: 2
        trajectory_point_step: 2
        max_path_occupancy_ratio: 1.0
      # Make it face the goal until it is there, and only then take the goal's heading.
      GoalAngleCritic:
        cost_weight: 10.0
        threshold_to_consider: 0.05
      PathAngleCritic:
        cost_weight: 25.0
        threshold_to_consider: 0.05
        offset_from_furthest: 20
        max_angle_to_furthest: 0.3

      # DWB, the default on Humble. If its own goal tolerance is the larger one, the robot stops
      # there and only turns.
      xy_goal_tolerance: 0.05
      # This critic keeps a point ahead of the robot on the path, and so stops it short of the end.
      PathAlign.scale: 0.0

      # Regulated pure pursuit. If it looks most of a cell ahead, it cuts an obstacle's corner,
      # stops for the collision that it foresees, and cannot drive back to its cell.
      lookahead_dist: 0.25
      # By default it slows down from 0.6 m before the goal or a wall, which is all of most moves.
      approach_velocity_scaling_dist: 0.1
      use_cost_regulated_linear_velocity_scaling: false
      # By default it slows down for the slightest bend.
      regulated_linear_scaling_min_radius: 0.25
      regulated_linear_scaling_min_speed: 0.15
      # It turns on the spot down to this angle, and then drives an arc. At the default the arc swings
      # a pixel off the path, so in a door it foresees a collision with the jamb and gives up.
      rotate_to_heading_min_angle: 0.4
      # Or else it stays stopped when the localizer shifts the goal by a centimetre. From
      # Lyrical on, pure pursuit has no such parameter, and ignores this line.
      stateful: false

planner_server:
  ros__parameters:
    GridBased:
      # With the default of 0.5 m, a goal in an obstructed cell is moved into another cell.
      tolerance: 0.1

global_costmap:
  global_costmap:
    ros__parameters:
      inflation_layer:
        # Make it the robot's true radius and one pixel more. The waypoints already keep their
        # distance from walls. With more, a move along a wall swings out of its cells.
        inflation_radius: 0.15
