<!-- A Nav2 behaviour tree for moves of one cell, for Kilted and later. See docs/nav2.md. -->
<root BTCPP_format="4" main_tree_to_execute="OneCell">
  <BehaviorTree ID="OneCell">
    <PipelineSequence>
      <!-- A new goal is planned for at once, so that the robot can drive through a cell. -->
      <GoalUpdatedController>
        <Script code="replan := true"/>
      </GoalUpdatedController>
      <!-- With an old path, the controller and the goal checker can disagree on where it ends. -->
      <RateController hz="2">
        <Script code="replan := true"/>
      </RateController>
      <Fallback>
        <ScriptCondition code="replan == false"/>
        <Sequence>
          <Script code="replan := false"/>
          <RecoveryNode number_of_retries="1">
            <ComputePathToPose planner_id="GridBased" goal="{goal}" path="{path}"
                               error_code_id="{compute_path_error_code}"
                               error_msg="{compute_path_error_msg}"/>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
          </RecoveryNode>
        </Sequence>
      </Fallback>
      <RecoveryNode number_of_retries="1">
        <FollowPath controller_id="FollowPath" path="{path}"
                    error_code_id="{follow_path_error_code}"
                    error_msg="{follow_path_error_msg}"/>
        <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
      </RecoveryNode>
    </PipelineSequence>
  </BehaviorTree>
</root>
