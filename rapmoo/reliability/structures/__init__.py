"""How the failures of subsystems make that of the system."""
