"""How one unit fails, and one subsystem's group of units."""
