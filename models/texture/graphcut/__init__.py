"""Tiles pieced together from the photo itself, after Kwatra, Schödl, Essa, Turk and Bobick (2003)."""
