"""The Python interface. docs/python.md describes it, and `unstill.__all__` lists it."""
