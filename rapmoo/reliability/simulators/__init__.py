"""Monte Carlo checks, which share no formula with the other folders."""
