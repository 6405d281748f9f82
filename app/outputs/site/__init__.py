"""A web page that plays a baked model for ever, from static files."""
