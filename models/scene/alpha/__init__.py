"""Scenes with transparency: an ordinary scene, and a matte that follows the same paths."""
