"""Decoding clips and stored footage to NV12 frames."""
