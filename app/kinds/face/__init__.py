"""Avatars: a face that a camera, a clip or a voice drives."""
