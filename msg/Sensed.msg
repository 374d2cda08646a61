# From the hardware to its own robot node, once an Action has been carried out.

uint32 step       # the Action's
float64[] values  # the observation: its index, or its numbers row by row. Empty: there was none
