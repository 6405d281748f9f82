"""The `unstill` command: parse, run one command, and turn any error into one line."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from unstill import __version__
from unstill.app.arguments import build_parser
from unstill.app.system.streams import guard_streams

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> NoReturn:
    guard_streams()
    parser = build_parser(sys.argv[1:] if argv is None else argv)
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        sys.exit(0)
    _run(args)


def _run(args: Namespace) -> NoReturn:
    # Imported here, since `--help` has no need of them.
    import logging
    import signal
    import threading

    from unstill.app.system.errors import explain
    from unstill.app.system.log import log, show_log
    from unstill.app.system.signals import ending_signals

    def line(error: BaseException) -> str:
        return "unstill: " + " ".join(explain(error).splitlines())

    if "verbose" in args:
        show_log()
    else:
        logging.disable()  # libraries log tracebacks, as Dask does for a lost connection
    log.debug("Unstill %s: %s", __version__, args.command)
    threading.excepthook = lambda thread: print(line(thread.exc_value or thread.exc_type()), file=sys.stderr)
    for number in ending_signals():
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)  # so that drafts are removed, at any stage of the work
    # The matrices are small, and BLAS threads spin while they wait, on cores that the encoder and llvmpipe need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for waiter in ("WORKER", "MAIN"):  # and so do OpenCV's
        os.environ.setdefault(f"OPENCV_THREAD_POOL_ACTIVE_WAIT_{waiter}", "0")
    try:
        command = import_module(f"unstill.app.commands.{args.adapter}")
        gc.freeze()  # or every full collection would go through all that was imported
        command.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        sys.exit(line(error))
    gc.freeze()  # the collections at exit take a tenth of a second
    sys.exit(0)
