"""Baked models. Sessions make them and copy from them, so only their descriptor is here."""
