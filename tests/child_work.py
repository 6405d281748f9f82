"""For a child process to run. It can't import a test's own module."""

from unstill.app.system.log import log


def count(end, reporter):
    reporter.note(f"counting to {end}")
    print("a library's chatter, which must not reach the pipe", flush=True)
    total = sum(reporter.track(range(end), "Counting"))
    log.debug("counted")
    return total
