"""The default method: regions follow their recorded paths, and cross between moments that are near."""
