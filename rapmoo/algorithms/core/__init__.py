"""What every algorithm runs on: variables and evaluated designs as arrays, and the checks."""
