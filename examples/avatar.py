"""Make an avatar from a clip or a photo of a face, with its owner's consent, and have another clip drive it.

python examples/avatar.py me.mp4 talk.mp4 talking.mp4
"""

import sys

import unstill

face, talk, path = sys.argv[1:]
me = unstill.Layer(unstill.avatar(face), drive=talk, backdrop="none", fit="contain")
print(unstill.export([unstill.Layer(colour="teal"), me], path))
