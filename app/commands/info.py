"""`unstill info`."""

import json
from argparse import Namespace

from unstill.app.kinds.info import info_of, write_contact_sheet


def run(args: Namespace) -> None:
    if args.sheet is not None:
        write_contact_sheet(args.file, args.sheet, args.yes)
    info = info_of(args.file, as_text=not args.json)
    if args.json:
        print(json.dumps(info, indent=1))
        return
    for name, value in info.items():
        if isinstance(value, list):
            print(f"{name:10} {len(value)}")
            for index, row in enumerate(value):
                print(f"{index:>12} " + ", ".join(f"{key} {_shown(cell)}" for key, cell in row.items()))
        elif value is not None:
            print(f"{name:10} {_shown(value)}")


def _shown(value: object) -> str:
    return f"{round(value, 3):g}" if isinstance(value, float) else str(value)
