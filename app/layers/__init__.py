"""Scenes of several layers: their files, their sources, playlists, and reloading."""
