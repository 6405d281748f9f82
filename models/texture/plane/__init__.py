"""Tiles in motion: an endless plane that drifts, turns and morphs."""
