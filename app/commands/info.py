"""`unstill info`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from unstill.app.media.clip import Clip
from unstill.app.model_files import is_model, load_model


def run(args: Namespace) -> None:
    facts = load_model(args.file, prefetch=False).facts() if is_model(args.file) else _clip_facts(args.file)
    facts["bytes"] = args.file.stat().st_size
    if args.json:
        print(json.dumps(facts, indent=1))
        return
    for name, value in facts.items():
        if isinstance(value, list):
            print(f"{name:10} {len(value)}")
            for index, row in enumerate(value):
                print(f"{index:>12} " + ", ".join(f"{key} {_shown(cell)}" for key, cell in row.items()))
        elif value is not None:
            print(f"{name:10} {_shown(value)}")


def _shown(value: object) -> str:
    return f"{round(value, 3):g}" if isinstance(value, float) else str(value)


def _clip_facts(path: Path) -> dict[str, Any]:
    clip = Clip(path)
    layout, rate = clip.format.layout, clip.format.rate
    return {
        "kind": "clip",
        "width": layout.width,
        "height": layout.height,
        "fps": float(rate),
        "frames": clip.stated_frames,
        "duration": float(clip.stated_frames / rate),
    }
