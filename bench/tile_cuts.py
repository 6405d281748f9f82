"""`graphcut` beside G'MIC: time and errors at 512 pixels, errors at half as large again as each photo, and 2048 pixels.

    python bench/tile_cuts.py MEDIA JUDGE [NAME...] [--seed N]

JUDGE is a script that takes PHOTO TILE --json, and lists `faults`. Times are of whole commands, by the wall clock.
frame_seamless only makes a picture wrap, so it is given the photo repeated to 512 pixels, if that is smaller.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import UNSTILL, run
from PIL import Image

PEERS = {
    "frame_seamless": ["resize", "512,512,1,100%,0,2", "frame_seamless", "32"],
    "syntexturize_matchpatch": ["syntexturize_matchpatch", "512,512"],
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("judge", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seed", default="0")
    args = parser.parse_args()
    photos = [path for path in sorted((args.media / "textures").iterdir()) if path.stem in (args.names or [path.stem])]
    with tempfile.TemporaryDirectory() as folder:
        tile = Path(folder) / "tile.png"

        def ours(photo, side):
            return run(*UNSTILL, "tile", photo, "-o", tile, "-y", "--size", f"{side}x{side}", "--seed", args.seed)

        def judged(photo, cost):
            verdict = subprocess.run([sys.executable, args.judge, photo, tile, "--json"], stdout=subprocess.PIPE)
            return cost.seconds, json.loads(verdict.stdout)["faults"]

        print(f"| photo | graphcut, 1.5× | graphcut | {' | '.join(PEERS)} |\n" + "| --- " * 5 + "|")
        rows = []
        for photo in photos:
            row = [judged(photo, ours(photo, side)) for side in (max(Image.open(photo).size) * 3 // 2, 512)]
            row += [judged(photo, run("gmic", photo, *steps, "cut", "0,255", "-o", tile)) for steps in PEERS.values()]
            print(f"| {photo.stem} | " + " | ".join(f"{time:.1f} s {' '.join(faults)}" for time, faults in row) + " |")
            rows.append([(time, len(faults), not faults) for time, faults in row])
        totals = (f"{t / len(rows):.2f} s each, {f:.0f} faults, {ok:.0f} in range" for t, f, ok in np.sum(rows, axis=0))
        print(f"| all | {' | '.join(totals)} |")
        large = ours(photos[0], 2048)
        ratio = large.seconds / rows[0][1][0]
        print(f"{photos[0].stem} at 2048: {large.seconds:.1f} s, {ratio:.1f} times 512's; {large.peak_bytes >> 20} MiB")


if __name__ == "__main__":
    main()
