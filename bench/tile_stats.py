"""How long `stats` and plenoptic take to reach the same error in the statistics, at 256×256, on one thread.

    python bench/tile_stats.py MEDIA [NAME...] [--steps N]

The error is plenoptic's own loss, on its own statistics, so it is what plenoptic minimises and `stats` does not.
plenoptic runs L-BFGS with a line search, as it advises for this model. Times are CPU seconds, without the measuring.
Needs what `make test-heavy` installs.
"""

import argparse
import io
import time
import warnings
from contextlib import redirect_stderr
from pathlib import Path

import cv2
import numpy as np
import plenoptic
import torch
from threadpoolctl import threadpool_limits

from unstill.models.texture.photo import middle
from unstill.models.texture.stats.statistics import measure
from unstill.models.texture.stats.synthesis import draw

SIDE = 256
LBFGS = {"max_iter": 10, "max_eval": 10, "history_size": 100, "line_search_fn": "strong_wolfe", "lr": 1}


def timed(images, error):
    """The time and error after each of them."""
    spent, began = 0, time.process_time()
    for image in images:
        spent += time.process_time() - began
        yield spent, error(image)
        began = time.process_time()


def race(grey, steps):
    photo = torch.from_numpy(grey / 255)[None, None]
    model = plenoptic.models.PortillaSimoncelli(grey.shape)
    loss, wanted = plenoptic.loss.portilla_simoncelli_loss_factory(model, photo), model(photo)

    def error(image):
        with torch.no_grad():
            return float(loss(model(image), wanted))

    def theirs():
        plenoptic.set_seed(0)
        metamer = plenoptic.Metamer(photo, model, loss_function=loss)
        metamer.setup(optimizer=torch.optim.LBFGS, optimizer_kwargs=LBFGS)
        for _ in range(steps // LBFGS["max_eval"]):
            with redirect_stderr(io.StringIO()):  # its progress bar
                metamer.synthesize(max_iter=1)
            yield metamer.metamer

    def ours():
        for step, image in enumerate(draw(measure(grey[None], 4), grey.shape, steps=3 * steps)):
            if step % 2 == 0:
                yield torch.from_numpy(image / 255)[None]

    *_, (peer_seconds, goal) = timed(theirs(), error)
    for seconds, reached in timed(ours(), error):
        if reached <= goal:
            return peer_seconds, goal, seconds, reached
    return peer_seconds, goal, seconds, reached


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("names", nargs="*", default=["metal", "nuts", "reptile-skin"])
    parser.add_argument("--steps", type=int, default=150, help="plenoptic's evaluations")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    print("| photo | plenoptic, s | its error | stats, s | its error | times as fast |\n" + "| --- " * 6 + "|")
    for path in sorted((args.media / "textures").iterdir()):
        if path.stem in args.names:
            grey = middle(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), SIDE).astype(np.float32)
            with threadpool_limits(1):
                peer, goal, seconds, reached = race(grey, args.steps)
            ratio = f"{peer / seconds:.1f}" if reached <= goal else "not reached"
            print(f"| {path.stem} | {peer:.1f} | {goal:.3f} | {seconds:.1f} | {reached:.3f} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
