"""Learn a scene, save it, open it again, and read its frames as arrays.

python examples/frames.py lake.mp4 lake.unstill
"""

import sys

import unstill

clip, path = sys.argv[1:]
unstill.save(unstill.learn(clip), path)
model = unstill.load(path)

# Any moment is as near as the first: this is half a second from a month in.
for number, frame in enumerate(unstill.frames(model, start="30d", duration=0.5, seed=7)):
    print(number, frame.shape, frame.mean(axis=(0, 1)).round(1))
