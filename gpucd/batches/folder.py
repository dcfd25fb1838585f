"""A batch's inputs, and its output folder: which result belongs to which input, and which are still good."""

import contextlib
import glob
import hashlib
import json
import os
import re
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gpucd._version import __version__
from gpucd.errors import InputError, OutputError
from gpucd.io.atomic import PARTIAL, replacing
from gpucd.io.results.write import WRITERS
from gpucd.io.unpack import is_aside

SUMMARY = "summary.csv"
_STATE = ".gpucd"
_SECONDS_TO_WAIT = 5


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _write_json(path: Path, value: dict[str, Any]) -> None:
    with replacing(path) as file:
        file.write(json.dumps(value).encode())


def _key(path: str) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:16]


def find_inputs(given: Iterable[str | os.PathLike[str]], output: Path) -> list[str]:
    """Absolute paths, each once. Folders and patterns leave out hidden files, read-mes and a batch's own output."""
    output, found = output.expanduser().absolute(), []
    stems = _read_json(output / _STATE / "names.json").values()
    ours = {str(output / f"{stem}{ending}") for stem in stems for ending in WRITERS} | (
        {str(output / SUMMARY)} if stems else set()
    )
    for each in (os.path.expanduser(os.fspath(each)) for each in given):
        if os.path.isdir(each):
            each = os.path.join(glob.escape(each), "**")
        elif os.path.exists(each) or not glob.has_magic(each):
            found.append(os.path.abspath(each))  # a missing file fails alone, in the summary
            continue
        matches = sorted(os.path.abspath(path) for path in glob.glob(each, recursive=True) if os.path.isfile(path))
        matches = [path for path in matches if not is_aside(os.path.basename(path))]
        if not matches:
            raise InputError(f"{each}: no files are there")
        found += matches
    if not (paths := [path for path in dict.fromkeys(found) if path not in ours]):
        raise InputError("there are no networks to read")
    if str(output / SUMMARY) in paths:
        raise OutputError(f"{output / SUMMARY} is an input, and would be replaced; choose another output folder")
    return paths


def _status(path: str | Path) -> list[int]:
    try:
        found = os.stat(path)
    except OSError:
        return [0]
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino]


def digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


class Folder:
    """Holds the output folder for one run. A record is removed before its result changes, and written after."""

    def __init__(self, path: Path, inputs: list[str], recipe: dict[str, Any], endings: list[str]) -> None:
        self.path, self.recipe, self.endings = path.expanduser().absolute(), recipe, endings
        self.state = self.path / _STATE
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            self._lock = open(self.state / "lock", "ab")  # noqa: SIM115
        except OSError as error:
            raise OutputError(f"cannot write to {path}: {(error.strerror or str(error)).lower()}") from None
        self._inputs = inputs

    def __enter__(self) -> "Folder":
        deadline = time.monotonic() + _SECONDS_TO_WAIT
        while not self._locked():
            if time.monotonic() > deadline:
                self._lock.close()
                raise OutputError(f"another batch is writing to {self.path}")
            time.sleep(0.1)
        try:
            self._remove_partial_files()
            self.stems = self._name_results()
        except BaseException:
            self._lock.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._remove_partial_files()
        self._lock.close()

    def _locked(self) -> bool:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:  # a network file system without locks
            pass
        return True

    def _remove_partial_files(self) -> None:
        for partial in [*self.path.glob(f".*{PARTIAL}"), *self.state.glob(f".*{PARTIAL}")]:
            with contextlib.suppress(OSError):
                partial.unlink()

    def _name_results(self) -> dict[str, str]:
        """An input keeps its name for good. One whose name is taken, by any file, gets a hash of its path added."""
        stems = _read_json(self.state / "names.json")
        known = len(stems)
        taken = {name.casefold() for name in (*stems.values(), "summary")}
        taken |= {path.stem.casefold() for path in self.path.iterdir() if path.suffix in WRITERS}
        for path in self._inputs:
            if path not in stems:
                stem = Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", os.path.basename(path))).stem
                stem = (os.path.basename(path) if stem == "out" else stem).lstrip(".")[:60]
                stems[path] = f"{stem}-{_key(path)[:8]}" if not stem or stem.casefold() in taken else stem
                taken.add(stems[path].casefold())
        if len(stems) > known:
            _write_json(self.state / "names.json", stems)
        return stems

    def _outputs(self, path: str) -> list[str]:
        return [str(self.path / f"{self.stems[path]}{ending}") for ending in self.endings]

    def _conditions(self, path: str) -> dict[str, Any]:
        """Besides the input, what must be as it was for a result to stand."""
        return {
            "recipe": self.recipe,
            "version": __version__,
            "outputs": {each: _status(each)[:2] for each in self._outputs(path)},
        }

    def finished(self, path: str) -> dict[str, Any] | None:
        """The summary row of a result that is still good."""
        record = _read_json(self.state / f"{_key(path)}.json")
        if record.get("conditions") != self._conditions(path):
            return None
        return (
            record["row"] | {"skipped": True}
            if record["status"] == _status(path) or record["digest"] == digest(path)
            else None
        )

    def task(self, path: str) -> dict[str, Any]:
        (self.state / f"{_key(path)}.json").unlink(missing_ok=True)
        status = _status(path)
        return {
            "input": path,
            "status": status,
            "size": status[0],
            "outputs": self._outputs(path),
            "recipe": self.recipe,
        }

    def record(self, task: dict[str, Any], outcome: dict[str, Any]) -> dict[str, Any]:
        """Note a task's outcome, and return its summary row."""
        path, read = task["input"], outcome.pop("digest", None)
        row = {"input": path, **outcome, "skipped": False}
        if row["status"] == "ok":
            row["result"] = os.path.basename(
                next((each for each in task["outputs"] if each.endswith(".npz")), task["outputs"][0])
            )
            record = {"conditions": self._conditions(path), "status": task["status"], "digest": read, "row": row}
            _write_json(self.state / f"{_key(path)}.json", record)
        return row
