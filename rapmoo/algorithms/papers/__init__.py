"""The papers' algorithms: four swarms and two genetic algorithms."""
