"""Learn a scene from a clip, and save it.

python examples/scene.py lake.mp4 lake.unstill
"""

import sys

import unstill


def report(step, share):
    if share == 1:
        print(f"{step}: done")


clip, path = sys.argv[1:]
scene = unstill.learn(clip, progress=report)
scene.save(path)
print(scene.info()["quality"])
