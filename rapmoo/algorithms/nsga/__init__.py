"""`nsga3`: pymoo's NSGA-III with rapmoo's operators and an archive."""
