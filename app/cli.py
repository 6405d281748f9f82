"""The `unstill` command: parse, run one command, and turn its errors into one line."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from unstill.app.arguments import build_parser
from unstill.models.errors import UnstillError

INTERRUPTED = 130
_LIBRARY_PACKAGES = {"libGL.so": "libgl1", "libgthread": "libglib2.0-0", "libglib": "libglib2.0-0", "libxcb": "libxcb1"}


def main(argv: Sequence[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file's name may not fit the console's encoding
    parser = build_parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        sys.exit(0)
    # The matrices are small, and BLAS threads spin while they wait, on cores that the encoder and llvmpipe need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        command = import_module(f"unstill.app.commands.{args.command}")
        gc.freeze()  # or every full collection would go through all that was imported
        command.run(args)
        sys.stdout.flush()
    except UnstillError as error:
        _fail(str(error))
    except ImportError as error:
        _fail(missing_library(error))
    except MemoryError:
        _fail("there is not enough memory; close other programs, or ask for something smaller or shorter")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        sys.exit(1)
    gc.freeze()  # the collections at exit take a tenth of a second
    sys.exit(0)


def missing_library(error: ImportError) -> str:
    for library, package in _LIBRARY_PACKAGES.items():
        if library in str(error):
            name = str(error).split(":")[0]
            return f"the library {name} is missing; install it, on Debian or Ubuntu with `sudo apt install {package}`"
    return f"a package can't be loaded ({error}); install Unstill again"


def _fail(message: str) -> NoReturn:
    sys.exit("unstill: " + " ".join(message.splitlines()))
