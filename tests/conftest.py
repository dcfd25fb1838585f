import sys

import pytest
from hypothesis import HealthCheck, settings

from gpucd.backends import choose
from gpucd.cli import main
from support import fake_cupy, sanitized

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def emulated(monkeypatch):
    """Puts the stand-in in CuPy's place, so that the real `cuda` backend runs on the emulator."""
    if sanitized.COMPILER is None:
        pytest.skip("the emulator needs a C++ compiler")
    monkeypatch.setitem(sys.modules, "cupy", fake_cupy)
    monkeypatch.setitem(sys.modules, "pylibcugraph", None)
    fake_cupy.events.clear()
    choose.device_is_sound.cache_clear()
    yield fake_cupy
    choose.device_is_sound.cache_clear()


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and returns its status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
