"""The kinds of model. Each is one folder here, found by its `descriptor.py`; no other code lists them."""
