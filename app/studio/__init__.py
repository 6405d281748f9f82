"""A page that edits a scene file while it plays. docs/studio.md describes it."""
