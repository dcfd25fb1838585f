"""The errors and warnings that gpucd raises on purpose. Each message is one line, meant for a person."""

import os
import sys
import warnings


class GpucdError(Exception):
    """The base of every error below."""


class InputError(GpucdError, ValueError):
    """A file or object cannot be read as a graph, a cover or a result."""


class SettingError(GpucdError, ValueError):
    """A method, keyword or value is unknown or out of range."""


class UnmetWishError(SettingError):
    """The settings are valid, but this graph cannot have the communities that they ask for."""


class BackendError(GpucdError, RuntimeError):
    """The requested backend cannot run here."""


class TooLargeError(GpucdError, MemoryError):
    """The job would not fit in memory, or would not finish in reasonable time."""


class DeviceFullError(TooLargeError):
    """The job does not fit in the GPU's memory, but may in the host's."""


class OutputError(GpucdError, OSError):
    """A result cannot be written. Whatever was at that path is unchanged."""


class GpucdWarning(UserWarning):
    """Something that changes how a result should be read."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside gpucd."""

    package, frame, depth = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, GpucdWarning, stacklevel=depth)


def brief(error: BaseException) -> str:
    """The first line of another library's message."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
