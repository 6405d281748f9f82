"""A maze as a file: PNG, SVG, PDF, JSON or a model."""
