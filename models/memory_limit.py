"""Telling a limit on memory from other faults. Libraries that meet one fail with any message but that."""

import re
import sys
from contextlib import suppress
from pathlib import Path

_NEAR_BYTES = 400_000_000  # a renderer or an encoder may reserve this much in vain, and give it back


def memory_limit_remedy() -> str | None:
    """None unless the process has a limit, and has come near it. Only Linux enforces these."""
    if sys.platform != "linux":
        return None
    import resource

    for kind, use, flag in ((resource.RLIMIT_AS, "VmPeak", "-v"), (resource.RLIMIT_DATA, "VmData", "-d")):
        with suppress(OSError, IndexError):
            limit = resource.getrlimit(kind)[0]
            used = 1024 * int(re.findall(rf"{use}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
            if 0 <= limit < used + _NEAR_BYTES:
                return f"this process's memory is limited to {limit // 10**6} MB, so raise that limit (`ulimit {flag}`)"
    return None
