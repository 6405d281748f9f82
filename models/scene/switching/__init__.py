"""Texture dynamics switched by region dynamics (Kawashima, Mitsui and Matsuyama). See docs/switching.md."""
