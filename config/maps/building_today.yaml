# The same floor with the door of the second office shut, to give a simulator as the real map.
image: building_today.png
mode: trinary
resolution: 0.05
origin: [-2.0, -10.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
