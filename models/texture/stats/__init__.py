"""Tiles drawn from the joint statistics of a steerable pyramid, after Portilla and Simoncelli (2000)."""
