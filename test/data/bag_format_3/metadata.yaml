rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 12294259566
  starting_time:
    nanoseconds_since_epoch: 1797832306802757405
  message_count: 600
  topics_with_message_count:
  - topic_metadata:
      name: /ground_truth
      type: decoac_ros/msg/GroundTruth
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_5d16df7270f9fef166e1b06a22a957d2e359c017509f759b205e2c1b8efc5ca1
    message_count: 2
  - topic_metadata:
      name: /robot3/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 2
  - topic_metadata:
      name: /robot3/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 2
  - topic_metadata:
      name: /robot3/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 7
  - topic_metadata:
      name: /robot3/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 7
  - topic_metadata:
      name: /robot3/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 20
  - topic_metadata:
      name: /robot3/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 2
  - topic_metadata:
      name: /robot3/floor
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 1
  - topic_metadata:
      name: /robot3/belief
      type: nav_msgs/msg/OccupancyGrid
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
    message_count: 3
  - topic_metadata:
      name: /robot3/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 4
  - topic_metadata:
      name: /robot3/fires
      type: decoac_ros/msg/Fires
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_160f139a248c995426a6a28729484746a782ffccd944cdfe340af8ea818adc2c
    message_count: 1
  - topic_metadata:
      name: /robot3/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 19
  - topic_metadata:
      name: /robot1/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 23
  - topic_metadata:
      name: /robot1/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 76
  - topic_metadata:
      name: /robot2/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 30
  - topic_metadata:
      name: /robot2/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 83
  - topic_metadata:
      name: /robot2/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 3
  - topic_metadata:
      name: /robot1/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 3
  - topic_metadata:
      name: /robot1/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 71
  - topic_metadata:
      name: /robot1/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 3
  - topic_metadata:
      name: /robot1/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 3
  - topic_metadata:
      name: /robot1/belief
      type: nav_msgs/msg/OccupancyGrid
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
    message_count: 9
  - topic_metadata:
      name: /robot1/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 13
  - topic_metadata:
      name: /robot1/floor
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 1
  - topic_metadata:
      name: /robot1/fires
      type: decoac_ros/msg/Fires
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_160f139a248c995426a6a28729484746a782ffccd944cdfe340af8ea818adc2c
    message_count: 4
  - topic_metadata:
      name: /robot2/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 75
  - topic_metadata:
      name: /robot2/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 3
  - topic_metadata:
      name: /robot2/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 3
  - topic_metadata:
      name: /robot2/belief
      type: nav_msgs/msg/OccupancyGrid
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
    message_count: 11
  - topic_metadata:
      name: /robot2/markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 12
  - topic_metadata:
      name: /robot2/floor
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 1
  - topic_metadata:
      name: /robot2/fires
      type: decoac_ros/msg/Fires
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_160f139a248c995426a6a28729484746a782ffccd944cdfe340af8ea818adc2c
    message_count: 4
  - topic_metadata:
      name: /robot1/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 21
  - topic_metadata:
      name: /robot2/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 27
  - topic_metadata:
      name: /robot2/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_e69f9e504342098af5864c2a70208c33f01ac3c3e6330498ebc148c417110688
    message_count: 26
  - topic_metadata:
      name: /robot3/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_e69f9e504342098af5864c2a70208c33f01ac3c3e6330498ebc148c417110688
    message_count: 5
  - topic_metadata:
      name: /robot1/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_e69f9e504342098af5864c2a70208c33f01ac3c3e6330498ebc148c417110688
    message_count: 20
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_format_3_0.mcap
  files:
  - path: bag_format_3_0.mcap
    duration:
      nanoseconds: 12294259566
    starting_time:
      nanoseconds_since_epoch: 1797832306802757405
    message_count: 600
  custom_data: null
  ros_distro: ''
