"""Undoing what the camera did to a shot: its movement, and its drifting exposure and white balance."""
