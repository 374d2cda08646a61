<!-- A Nav2 behaviour tree for moves of one cell. It has no recovery that moves the robot: if a move
     fails, the driver takes the robot back to its cell, and the team plans again. A costmap is
     cleared once, so that an obstacle that has gone does not make the team take a cell as blocked. -->
<root BTCPP_format="4" main_tree_to_execute="OneCell">
  <BehaviorTree ID="OneCell">
    <PipelineSequence>
      <!-- Planning again is also what lets an operator's goal replace the driver's. -->
      <RateController hz="2">
        <RecoveryNode number_of_retries="1">
          <ComputePathToPose planner_id="GridBased" goal="{goal}" path="{path}"
                             error_code_id="{compute_path_error_code}"/>
          <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
        </RecoveryNode>
      </RateController>
      <RecoveryNode number_of_retries="1">
        <FollowPath controller_id="FollowPath" path="{path}"
                    error_code_id="{follow_path_error_code}"/>
        <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
      </RecoveryNode>
    </PipelineSequence>
  </BehaviorTree>
</root>
