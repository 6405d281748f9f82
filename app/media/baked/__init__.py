"""Video and audio that were encoded once, as pieces, and are read back along a walk through them."""
