"""Picture mazes."""
