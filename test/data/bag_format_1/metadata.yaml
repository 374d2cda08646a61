rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 888961656
  starting_time:
    nanoseconds_since_epoch: 1797730050131024346
  message_count: 98
  topics_with_message_count:
  - topic_metadata:
      name: /ground_truth
      type: decoac_ros/msg/GroundTruth
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 2
  - topic_metadata:
      name: /robot2/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 3
  - topic_metadata:
      name: /robot2/beacon
      type: decoac_ros/msg/Beacon
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 11
  - topic_metadata:
      name: /robot2/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot2/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot2/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 18
  - topic_metadata:
      name: /robot1/beacon
      type: decoac_ros/msg/Beacon
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 11
  - topic_metadata:
      name: /robot1/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot1/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 16
  - topic_metadata:
      name: /robot1/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 3
  - topic_metadata:
      name: /robot1/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot2/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot1/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 4
  - topic_metadata:
      name: /robot1/fragment
      type: decoac_ros/msg/HistoryFragment
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 1
  - topic_metadata:
      name: /robot2/fragment
      type: decoac_ros/msg/HistoryFragment
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 1
  - topic_metadata:
      name: /robot2/belief
      type: nav_msgs/msg/OccupancyGrid
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 2
  - topic_metadata:
      name: /robot2/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 2
  - topic_metadata:
      name: /robot1/belief
      type: nav_msgs/msg/OccupancyGrid
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 2
  - topic_metadata:
      name: /robot1/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: ''
    message_count: 2
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_format_1_0.mcap
  files:
  - path: bag_format_1_0.mcap
    duration:
      nanoseconds: 888961656
    starting_time:
      nanoseconds_since_epoch: 1797730050131024346
    message_count: 98
  custom_data: null
  ros_distro: ''
