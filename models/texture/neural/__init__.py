"""Tiles drawn from the Gram matrices of VGG, after Gatys, Ecker and Bethge (2015). Needs PyTorch."""
