<!-- A Nav2 behaviour tree for moves of one cell, for Humble. See docs/nav2.md. -->
<root main_tree_to_execute="OneCell">
  <BehaviorTree ID="OneCell">
    <PipelineSequence>
      <!-- A new goal waits for the next plan, so plans are made often. -->
      <RateController hz="5">
        <RecoveryNode number_of_retries="1">
          <ComputePathToPose planner_id="GridBased" goal="{goal}" path="{path}"/>
          <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
        </RecoveryNode>
      </RateController>
      <RecoveryNode number_of_retries="1">
        <FollowPath controller_id="FollowPath" path="{path}"/>
        <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
      </RecoveryNode>
    </PipelineSequence>
  </BehaviorTree>
</root>
