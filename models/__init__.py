"""Learning and stepping, on arrays alone."""
