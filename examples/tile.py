"""Make a seamless tile from a photo, as an array and as a file.

python examples/tile.py gravel.jpg tile.png
"""

import sys

import numpy as np
from PIL import Image

import unstill

photo, path = sys.argv[1:]
tile = unstill.tile(photo, size=(256, 256))
Image.fromarray(np.tile(tile.image, (2, 3, 1))).save(path)  # six copies, with no seam between them
