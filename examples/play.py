"""Play a scene live, and change it while it plays. The target may be window, browser, a file or a stream's URL.

python examples/play.py lake.unstill browser
"""

import sys

import unstill

scene, target = sys.argv[1:]
with unstill.play([scene, unstill.Layer(text="3")], to=target) as show:
    for words in ("2", "1", "Live"):
        show.wait(0.5)
        show.set(2, text=words)
    show.set(1, speed=0.5, glide=0.5)
    show.wait(0.5)
print(show.stats())
