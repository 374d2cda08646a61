# One floor of an imaginary laboratory, 24 m by 17 m, in the format of Nav2's map_saver.
image: building.png
mode: trinary
resolution: 0.05
origin: [-2.0, -10.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
