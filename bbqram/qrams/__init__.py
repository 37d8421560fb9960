"""How a cell is read. A module for each value of `qram`, their interface, and their table."""
