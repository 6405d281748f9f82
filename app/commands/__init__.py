"""Thin adapters, each with a `run(args)`: flags in, one call, messages out. They are imported only when run."""
