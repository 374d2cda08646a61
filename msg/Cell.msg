# A cell of the grid. Row 0 is the top row, column 0 the left column.

uint16 row
uint16 col
