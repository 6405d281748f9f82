"""Baking a show into pieces, and copying from a baked model. docs/bake-method.md describes both."""
