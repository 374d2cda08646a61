<?xml version="1.0" encoding="UTF-8"?>
<!-- For robot.launch.py, with the default robot names and topics. See docs/deploy.md.
     A robot may read only its peer's beacon and fragment, and may write nothing of its peer's. -->
<policy version="0.2.0">
  <enclaves>
    <!-- The first robot's computer. -->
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
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>observation</topic>
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot1" node="driver">
          <topics publish="ALLOW">
            <topic>observation</topic>
            <topic>cmd_vel</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cell_goal</topic>
            <topic>odom</topic>
            <topic>fire</topic>
            <topic>/clock</topic>
          </topics>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
          </actions>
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
            <topic>beacon</topic>
            <topic>fragment</topic>
            <topic>cell_goal</topic>
            <topic>decision</topic>
            <topic>status</topic>
            <topic>run_info</topic>
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>observation</topic>
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/ground_truth</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <!-- The second robot's computer. -->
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
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>observation</topic>
            <topic>/robot1/beacon</topic>
            <topic>/robot1/fragment</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
        <profile ns="/robot2" node="driver">
          <topics publish="ALLOW">
            <topic>observation</topic>
            <topic>cmd_vel</topic>
            <topic>/diagnostics</topic>
            <topic>/rosout</topic>
            <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cell_goal</topic>
            <topic>odom</topic>
            <topic>fire</topic>
            <topic>/clock</topic>
          </topics>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
          </actions>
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
            <topic>beacon</topic>
            <topic>fragment</topic>
            <topic>cell_goal</topic>
            <topic>decision</topic>
            <topic>status</topic>
            <topic>run_info</topic>
            <topic>belief</topic>
            <topic>markers</topic>
            <topic>observation</topic>
            <topic>/robot1/beacon</topic>
            <topic>/robot1/fragment</topic>
            <topic>/ground_truth</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <!-- A laptop that watches both robots, and can move neither. -->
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
            <topic>/robot1/decision</topic>
            <topic>/robot1/status</topic>
            <topic>/robot1/run_info</topic>
            <topic>/robot1/belief</topic>
            <topic>/robot1/markers</topic>
            <topic>/robot1/observation</topic>
            <topic>/robot2/beacon</topic>
            <topic>/robot2/fragment</topic>
            <topic>/robot2/cell_goal</topic>
            <topic>/robot2/decision</topic>
            <topic>/robot2/status</topic>
            <topic>/robot2/run_info</topic>
            <topic>/robot2/belief</topic>
            <topic>/robot2/markers</topic>
            <topic>/robot2/observation</topic>
            <topic>/ground_truth</topic>
            <topic>/diagnostics</topic>
            <topic>/clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
