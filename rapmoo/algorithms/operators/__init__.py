"""Sampling, selection, crossover, mutation and repair, which several algorithms share."""
