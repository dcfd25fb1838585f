"""Files are written whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpucd.errors import OutputError

PARTIAL = ".gpucd-partial"


def check_folder(path: str | os.PathLike[str]) -> None:
    """Refuse, before any work, a path that cannot be written."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise OutputError(f"cannot write {os.fspath(path)}: the folder {target.parent} does not exist")
    if target.is_dir():
        raise OutputError(f"cannot write {os.fspath(path)}: it is a folder")
    if not os.access(target.parent, os.W_OK):
        raise OutputError(f"cannot write {os.fspath(path)}: permission denied")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the path's place once the block has finished, and vanishes if it fails."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    partial = target.with_name(f".{secrets.token_hex(8)}{PARTIAL}")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            with open(target, "wb") as file:
                yield file
            return
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {os.fspath(path)}: {(error.strerror or str(error)).lower()}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
