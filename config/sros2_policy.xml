<?xml version="1.0" encoding="UTF-8"?>
<policy version="0.2.0">
  <!-- Written by `decoac generate sros2`. See docs/deploy.md. -->
  <enclaves>
    <enclave path="/robot1">
      <profiles>
        <profile ns="/robot1" node="robot">
          <topics publish="ALLOW">
            <topic>beacon</topic>
            <topic>fragment</topic>
            <topic>cell_goal</topic>
            <topic>decision</topic>
            <topic>status</topic>
            <topic>run_info</topic>
            <topic>log</topic>
            <topic>search_info</topic>
            <topic>mission_info</topic>
            <topic>run_settings</topic>
            <topic>expected_loss</topic>
            <topic>alarm</topic>
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>floor</topic>
            <topic>fires</topic>
            <topic>likely_goal</topic>
            <topic>look_goal</topic>
            <topic>run_end</topic>
            <topic>heard/beacon</topic>
            <topic>heard/fragment</topic>
            <topic>heard/log</topic>
            <topic>/robot2/inbox</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>scan_report</topic>
            <topic>observation</topic>
            <topic>snapshot</topic>
            <topic>inbox</topic>
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>order</service>
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot1" node="driver">
          <topics publish="ALLOW">
            <topic>scan_report</topic>
            <topic>observation</topic>
            <topic>snapshot</topic>
            <topic>cmd_vel</topic>
            <topic>return_progress</topic>
            <topic>/tf_static</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cell_goal</topic>
            <topic>likely_goal</topic>
            <topic>look_goal</topic>
            <topic>run_end</topic>
            <topic>status</topic>
            <topic>fire</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>scan</topic>
            <topic>camera_info</topic>
            <topic>/robot2/return_progress</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>start</service>
            <service>pause</service>
            <service>resume</service>
            <service>stop</service>
            <service>state</service>
            <service>~/*</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
          </actions>
        </profile>
        <profile ns="/robot1" node="watchdog">
          <topics publish="ALLOW">
            <topic>cmd_vel</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cmd_vel</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot1" node="recorder">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/robot1/beacon</topic>
            <topic>/robot1/fragment</topic>
            <topic>/robot1/cell_goal</topic>
            <topic>/robot1/observation</topic>
            <topic>/robot1/scan_report</topic>
            <topic>/robot1/decision</topic>
            <topic>/robot1/status</topic>
            <topic>/robot1/run_info</topic>
            <topic>/robot1/log</topic>
            <topic>/robot1/search_info</topic>
            <topic>/robot1/mission_info</topic>
            <topic>/robot1/run_settings</topic>
            <topic>/robot1/expected_loss</topic>
            <topic>/robot1/alarm</topic>
            <topic>/robot1/belief</topic>
            <topic>/robot1/markers</topic>
            <topic>/robot1/floor</topic>
            <topic>/robot1/fires</topic>
            <topic>/robot1/heard/beacon</topic>
            <topic>/robot1/heard/fragment</topic>
            <topic>/robot1/heard/log</topic>
            <topic>/ground_truth</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/robot2">
      <profiles>
        <profile ns="/robot2" node="robot">
          <topics publish="ALLOW">
            <topic>beacon</topic>
            <topic>fragment</topic>
            <topic>cell_goal</topic>
            <topic>decision</topic>
            <topic>status</topic>
            <topic>run_info</topic>
            <topic>log</topic>
            <topic>search_info</topic>
            <topic>mission_info</topic>
            <topic>run_settings</topic>
            <topic>expected_loss</topic>
            <topic>alarm</topic>
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>floor</topic>
            <topic>fires</topic>
            <topic>likely_goal</topic>
            <topic>look_goal</topic>
            <topic>run_end</topic>
            <topic>heard/beacon</topic>
            <topic>heard/fragment</topic>
            <topic>heard/log</topic>
            <topic>/robot1/inbox</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>scan_report</topic>
            <topic>observation</topic>
            <topic>snapshot</topic>
            <topic>inbox</topic>
            <topic>/robot1/beacon</topic>
            <topic>/robot1/fragment</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>order</service>
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot2" node="driver">
          <topics publish="ALLOW">
            <topic>scan_report</topic>
            <topic>observation</topic>
            <topic>snapshot</topic>
            <topic>cmd_vel</topic>
            <topic>return_progress</topic>
            <topic>/tf_static</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cell_goal</topic>
            <topic>likely_goal</topic>
            <topic>look_goal</topic>
            <topic>run_end</topic>
            <topic>status</topic>
            <topic>fire</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>scan</topic>
            <topic>camera_info</topic>
            <topic>/robot1/return_progress</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>start</service>
            <service>pause</service>
            <service>resume</service>
            <service>stop</service>
            <service>state</service>
            <service>~/*</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
          </actions>
        </profile>
        <profile ns="/robot2" node="watchdog">
          <topics publish="ALLOW">
            <topic>cmd_vel</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cmd_vel</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot2" node="recorder">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/robot2/cell_goal</topic>
            <topic>/robot2/observation</topic>
            <topic>/robot2/scan_report</topic>
            <topic>/robot2/decision</topic>
            <topic>/robot2/status</topic>
            <topic>/robot2/run_info</topic>
            <topic>/robot2/log</topic>
            <topic>/robot2/search_info</topic>
            <topic>/robot2/mission_info</topic>
            <topic>/robot2/run_settings</topic>
            <topic>/robot2/expected_loss</topic>
            <topic>/robot2/alarm</topic>
            <topic>/robot2/belief</topic>
            <topic>/robot2/markers</topic>
            <topic>/robot2/floor</topic>
            <topic>/robot2/fires</topic>
            <topic>/robot2/heard/beacon</topic>
            <topic>/robot2/heard/fragment</topic>
            <topic>/robot2/heard/log</topic>
            <topic>/ground_truth</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/observer">
      <profiles>
        <profile ns="/" node="monitor">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/robot1/beacon</topic>
            <topic>/robot1/fragment</topic>
            <topic>/robot1/cell_goal</topic>
            <topic>/robot1/observation</topic>
            <topic>/robot1/scan_report</topic>
            <topic>/robot1/decision</topic>
            <topic>/robot1/status</topic>
            <topic>/robot1/run_info</topic>
            <topic>/robot1/log</topic>
            <topic>/robot1/search_info</topic>
            <topic>/robot1/mission_info</topic>
            <topic>/robot1/run_settings</topic>
            <topic>/robot1/expected_loss</topic>
            <topic>/robot1/alarm</topic>
            <topic>/robot1/belief</topic>
            <topic>/robot1/markers</topic>
            <topic>/robot1/floor</topic>
            <topic>/robot1/fires</topic>
            <topic>/robot1/heard/beacon</topic>
            <topic>/robot1/heard/fragment</topic>
            <topic>/robot1/heard/log</topic>
            <topic>/robot1/belief_updates</topic>
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/robot2/cell_goal</topic>
            <topic>/robot2/observation</topic>
            <topic>/robot2/scan_report</topic>
            <topic>/robot2/decision</topic>
            <topic>/robot2/status</topic>
            <topic>/robot2/run_info</topic>
            <topic>/robot2/log</topic>
            <topic>/robot2/search_info</topic>
            <topic>/robot2/mission_info</topic>
            <topic>/robot2/run_settings</topic>
            <topic>/robot2/expected_loss</topic>
            <topic>/robot2/alarm</topic>
            <topic>/robot2/belief</topic>
            <topic>/robot2/markers</topic>
            <topic>/robot2/floor</topic>
            <topic>/robot2/fires</topic>
            <topic>/robot2/heard/beacon</topic>
            <topic>/robot2/heard/fragment</topic>
            <topic>/robot2/heard/log</topic>
            <topic>/robot2/belief_updates</topic>
            <topic>ground_truth</topic>
            <topic>/diagnostics</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/" node="recorder">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/" node="watch">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/" node="rosbag2_recorder">
          <topics publish="ALLOW">
            <topic>/events/*</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/" node="rviz">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>/rviz*/*</service>
            <service>*transform_listener_impl_*/*</service>
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="decoac_team">
          <topics publish="ALLOW">
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/robot1/run_info</topic>
            <topic>/robot2/run_info</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
          <services request="ALLOW">
            <service>/robot1/start</service>
            <service>/robot1/pause</service>
            <service>/robot1/resume</service>
            <service>/robot1/stop</service>
            <service>/robot1/state</service>
            <service>/robot1/order</service>
            <service>/robot2/start</service>
            <service>/robot2/pause</service>
            <service>/robot2/resume</service>
            <service>/robot2/stop</service>
            <service>/robot2/state</service>
            <service>/robot2/order</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
