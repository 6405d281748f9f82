"""Here the command is Unstill's wheel in Windows Python, under Wine. `make test-windows` sets that up."""

import subprocess
from pathlib import Path

import pytest

import support

HOME = support.ROOT / "build" / "windows"
_KEEPING_THE_DESKTOP = (
    "import ctypes, time; print(ctypes.windll.user32.GetDesktopWindow(), flush=True); time.sleep(3600)"
)


@pytest.fixture(scope="package", autouse=True)
def wine(display, tmp_path_factory):
    support.need("wine")
    if not HOME.exists():
        pytest.skip("there is no Windows Python; run `make test-windows`")
    environment = {
        "DISPLAY": display["DISPLAY"],
        "WINEPREFIX": str(tmp_path_factory.mktemp("wine")),
        "WINEPATH": f"Z:{HOME};Z:{HOME}/Library/bin",
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d",
        "PYTHONIOENCODING": "utf-8",  # as a console's is
    }
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    native = support.COMMAND[0]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or every command would compile SciPy again
        try:
            subprocess.run(["wineboot", "--init"], check=True, **quiet)
            patch.setenv("WINEDLLOVERRIDES", environment["WINEDLLOVERRIDES"] + ";ucrtbase=n,b")  # Microsoft's own
            support.COMMAND[0] = str(Path(__file__).with_name("python"))
            # Otherwise each command would start Wine's desktop, which inherits its pipes and is slow to let them go.
            keeper = subprocess.Popen([support.COMMAND[0], "-c", _KEEPING_THE_DESKTOP], stdout=subprocess.PIPE)
            assert keeper.stdout.readline()
            yield
        finally:
            support.COMMAND[0] = native
            subprocess.run(["wineserver", "--kill"], check=False)
