"""Which cell belongs to which index. A module for each value of `layout`, their interface, and their table."""
