"""Faces: a few views of a head become an avatar."""
