<!-- A Nav2 behaviour tree for a move of one cell: plan once, follow the path, and never recover.
     If the move fails, the driver takes the robot back to its cell and the team plans again. -->
<root BTCPP_format="4" main_tree_to_execute="OneCell">
  <BehaviorTree ID="OneCell">
    <Sequence>
      <ComputePathToPose planner_id="GridBased" goal="{goal}" path="{path}"
                         error_code_id="{compute_path_error_code}"/>
      <FollowPath controller_id="FollowPath" path="{path}"
                  error_code_id="{follow_path_error_code}"/>
    </Sequence>
  </BehaviorTree>
</root>
