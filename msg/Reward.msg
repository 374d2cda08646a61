# What a run earned on a model that is not a grid. A simulator publishes it after the last step.

string run_id
float64 total  # discounted
