"""Problem files, tables and results. The built-in benchmarks are package data."""
