"""The bound for dials whose cost is a power of the units' hazard. A position is the spend."""
