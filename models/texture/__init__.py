"""Textures: a photo becomes a tile that wraps, and a tile an endless plane."""
