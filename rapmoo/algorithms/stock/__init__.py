"""pymoo's own algorithms, by name."""
