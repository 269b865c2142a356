"""Menus whose options have a probability of failure in each of several cases."""
