# A place that is known to be hot, such as a boiler. Robots keep out of it.

string name
float64 x       # metres, in the grid's frame
float64 y
float64 radius
float64 up_to   # the degrees Celsius above which it is a fire; NaN for none
Cell[] cells    # the blocked cells that stand for it
