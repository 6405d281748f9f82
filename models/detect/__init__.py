"""A scene as a moving background, and finding what does not belong in front of it."""
