"""Read a scene's frames as arrays.

python examples/frames.py lake.unstill
"""

import sys

import unstill

scene = unstill.load(sys.argv[1])

# Any time is as near as the first: this is half a second from a month in.
for number, frame in enumerate(unstill.frames(scene, start="30d", duration=0.5, seed=7)):
    print(number, frame.shape, frame.mean(axis=(0, 1)).round(1))
