"""Optima and fronts where an option also has a dial: the reliability of its units.

`solver` and `front` choose the options, and a `DialBound` searches their dials. `power` has the
bound for the standard cost, and `rising` a slower one for any cost that never falls.
"""
