"""Textures: seamless tiles and endless surfaces."""
