"""The default method: regions follow their recorded paths, and make transitions between frames that are alike."""
