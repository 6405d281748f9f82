"""The one web server, with its guards and ports."""
