"""One module a command, each with a `run(args)`. They are imported only when run."""
