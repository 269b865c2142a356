"""The bound for dials whose cost is any function of r that never falls. A position is r.

It may jump, be flat, and be convex or concave in turn. `cells` bounds it from below piece by piece,
and `boxes` searches the pieces.
"""
