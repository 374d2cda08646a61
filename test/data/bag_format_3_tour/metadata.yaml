rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 31000000771
  starting_time:
    nanoseconds_since_epoch: 1000000000000000000
  message_count: 772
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
    message_count: 1
  - topic_metadata:
      name: /robot1/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 6
  - topic_metadata:
      name: /robot1/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 6
  - topic_metadata:
      name: /robot1/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 6
  - topic_metadata:
      name: /robot2/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 8
  - topic_metadata:
      name: /robot2/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 8
  - topic_metadata:
      name: /robot2/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 8
  - topic_metadata:
      name: /robot3/mission_info
      type: decoac_ros/msg/MissionInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_756a7772ddca4d682b095b34c3a16bf45f1bbc348310489a67c15da12a308ce7
    message_count: 1
  - topic_metadata:
      name: /robot3/search_info
      type: decoac_ros/msg/SearchInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_62f787260168ca29058d93f614ecd03313fca1275b3eb21756c7a02972e53139
    message_count: 1
  - topic_metadata:
      name: /robot3/run_info
      type: decoac_ros/msg/RunInfo
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_03e7b604b7f4539c1aafbabb041578d25011bdf56c906c24ca336c9b2848dce4
    message_count: 1
  - topic_metadata:
      name: /robot1/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 49
  - topic_metadata:
      name: /robot1/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 135
  - topic_metadata:
      name: /robot2/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 40
  - topic_metadata:
      name: /robot2/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 133
  - topic_metadata:
      name: /robot3/cell_goal
      type: decoac_ros/msg/CellGoal
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 2\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c00189411a48d408762967540bae00f8d5d24c9c3c78d9f92892bd97e2076b32
    message_count: 9
  - topic_metadata:
      name: /robot3/status
      type: decoac_ros/msg/RobotStatus
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_9219c0c6e57f6a0b9565098b8932bd342a40e112cf8aa1b26bb1b0bc0f4fedb2
    message_count: 11
  - topic_metadata:
      name: /robot2/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 31
  - topic_metadata:
      name: /robot2/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 102
  - topic_metadata:
      name: /robot3/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 5
  - topic_metadata:
      name: /robot3/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 15
  - topic_metadata:
      name: /robot1/observation
      type: decoac_ros/msg/Observation
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_6a397bd4c9615efd350d5ae6a52082b91ae0c53846daa481ece303759050bd91
    message_count: 31
  - topic_metadata:
      name: /robot1/log
      type: decoac_ros/msg/LogUpdate
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_c9f34f5fddc4777184d8aebe09e252069d9306ea8af4aaa6795de5d7396bdb88
    message_count: 105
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
    message_count: 4
  - topic_metadata:
      name: /robot1/decision
      type: decoac_ros/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 4096\n  reliability: 1\n  durability:\
        \ 1\n  deadline:\n    sec: 0\n    nsec: 0\n  lifespan:\n    sec: 0\n    nsec:\
        \ 0\n  liveliness: 1\n  liveliness_lease_duration:\n    sec: 0\n    nsec:\
        \ 0\n  avoid_ros_namespace_conventions: false"
      type_description_hash: RIHS01_e69f9e504342098af5864c2a70208c33f01ac3c3e6330498ebc148c417110688
    message_count: 30
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_format_3_tour_0.mcap
  files:
  - path: bag_format_3_tour_0.mcap
    duration:
      nanoseconds: 31000000771
    starting_time:
      nanoseconds_since_epoch: 1000000000000000000
    message_count: 772
  custom_data: null
  ros_distro: ''
