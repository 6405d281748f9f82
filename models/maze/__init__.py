"""Mazes whose solution draws a picture. docs/maze-method.md describes the method."""
