# Values to change in your own Nav2 parameter file, for moves between neighbouring cells.
# They suit cells of 0.5 m; scale the distances with your cell size. This is not a whole Nav2
# configuration. See "Moving with Nav2" in docs/deploy.md.

bt_navigator:
  ros__parameters:
    # Jazzy and later. Nav2's default tree spins, waits and backs up when a cell is obstructed,
    # which takes the robot out of its cell and makes each failed move slow.
    default_nav_to_pose_bt_xml: $(find-pkg-share decoac_ros)/config/nav2/one_cell.xml

controller_server:
  ros__parameters:
    general_goal_checker:
      # Nav2's default of 0.25 m would accept a robot on the edge of the cell.
      xy_goal_tolerance: 0.1
      # The detector needs no particular heading, and the next move begins with a turn anyway.
      yaw_goal_tolerance: 3.15
    progress_checker:
      # The default of 0.5 m is a whole move, so no move would ever count as progress.
      required_movement_radius: 0.1
    FollowPath:
      # DWB, the default controller on Humble, has a goal tolerance of its own. If it is the larger
      # one, the robot stops there and only turns.
      xy_goal_tolerance: 0.1
      # Regulated pure pursuit. If it looks most of a cell ahead, it cuts an obstacle's corner,
      # stops for the collision that it foresees, and cannot drive back to its cell.
      lookahead_dist: 0.2

planner_server:
  ros__parameters:
    GridBased:
      # With the default of 0.5 m, a goal in an obstructed cell is moved into another cell.
      tolerance: 0.1
