"""Mazes whose solution draws a picture. docs/mazes.md describes the method."""
