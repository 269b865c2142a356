"""Fronts too large to list: good designs, which of them are proven, and the error of the whole."""
