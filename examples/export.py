"""Write a seamless loop of a scene, with a title over it.

python examples/export.py lake.unstill loop.mp4
"""

import sys

import unstill

scene, path = sys.argv[1:]
title = unstill.Layer(text="Back in five", colour="ivory", at=(0.5, 0.85), scale=0.5)
print(unstill.export([scene, title], path, duration=4, loop=True))
