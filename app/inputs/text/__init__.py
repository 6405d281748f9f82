"""Text as a source: its fonts, its lines, its pixels and its templates."""
