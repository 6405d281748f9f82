"""Say how much of each frame of a clip doesn't belong in a scene.

python examples/detect.py garden.unstill visitor.mp4
"""

import sys

import unstill

scene, clip = sys.argv[1:]
for number, mask in enumerate(unstill.detect(scene, clip)):
    print(number, f"{(mask > 0).mean():.1%}")
