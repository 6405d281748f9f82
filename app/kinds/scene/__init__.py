"""Scenes: a few seconds of footage that play for ever."""
