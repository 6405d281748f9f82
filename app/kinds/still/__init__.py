"""Animated stills."""
