"""The one encoder set-up, for files, streams and stored footage."""
