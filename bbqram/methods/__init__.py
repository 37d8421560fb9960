"""How cells become amplitudes. A module for each value of `method`, their interface, and their table."""
