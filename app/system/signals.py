"""The signals that ask a run to end."""

import signal


def ending_signals() -> list[signal.Signals]:
    """Ctrl-C, a service manager's request, Ctrl-Break, and a terminal that has closed, unless `nohup` ignores that."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]
    return [one for one in numbers if one.name != "SIGHUP" or signal.getsignal(one) != signal.SIG_IGN]
