"""What programs may rely on stays. To pin more, run this file: `python tests/test_surface.py`."""

import dataclasses
import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import click
import pytest

import gpucd
import gpucd.cli

PINNED = Path(__file__).with_name("surface.json")


def parameters(function):
    """Those that can be given by place, in order, and then each keyword; all with their defaults."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        by_place = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        default = "required" if each.default is each.empty and "VAR" not in each.kind.name else repr(each.default)
        found[each.name] = f"{place if by_place else 'keyword'}: {'any' if 'VAR' in each.kind.name else default}"
    return found


def members(name, value):
    if inspect.ismodule(value):
        own = (each for each, found in vars(value).items() if getattr(found, "__module__", "") == value.__name__)
        for each in getattr(value, "__all__", None) or [each for each in own if each[0] != "_"]:
            yield from members(f"{name}.{each}", getattr(value, each))
    elif inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        yield name, {each.name: "field" for each in fields if each.name[0] != "_"}
        for each, found in inspect.getmembers(value):
            if each[0] != "_" and not hasattr(Exception, each):
                yield f"{name}.{each}", parameters(found) if inspect.isfunction(found) else {}
    else:
        yield name, parameters(value) if inspect.isfunction(value) else {}


def commands(name, command):
    flags = {}
    for each in command.params:
        kind = "required" if each.required else "switch" if getattr(each, "is_flag", False) else "optional"
        flags |= dict.fromkeys([*each.opts, *each.secondary_opts], kind)
        flags |= {f"{each.opts[-1]} {choice}": "choice" for choice in getattr(each.type, "choices", ())}
    yield name, flags
    for each, below in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {each}", below)


def surface():
    group = next(
        each for each in vars(gpucd.cli).values() if isinstance(each, click.Group) and "detect" in each.commands
    )
    returned = [inspect.signature(each).return_annotation for each in (gpucd.check, gpucd.natural_community)]
    results = dict(pair for each in returned for pair in members(each.__name__, each))
    return dict(members("gpucd", gpucd)) | results | dict(commands("$ gpucd", group))


def test_every_pinned_name_argument_and_flag_is_still_there():
    now = surface()
    for name, parts in json.loads(PINNED.read_text()).items():
        for each, was in parts.items():  # what was required may gain a default
            assert (
                now[name][each].startswith(was.removesuffix("required"))
                if "required" in was
                else now[name][each] == was
            )
        assert [each for each in now[name].keys() - parts.keys() if "required" in now[name][each]] == [], name


def test_everything_public_is_pinned():
    assert surface() == json.loads(PINNED.read_text())


@pytest.mark.parametrize("module", ["plots", "scores", "generate", "errors"])
def test_public_modules_can_be_imported_first(module):
    assert subprocess.run([sys.executable, "-c", f"import gpucd.{module}"]).returncode == 0


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("cover", "Cover"),
        ("hierarchy", "Hierarchy"),
        ("dendrogram", "Dendrogram"),
        ("selfcheck", "check"),
        ("io.load", "load"),
        ("io.read", "read"),
        ("methods.lz", "lz"),
        ("methods.natural", "natural_community"),
    ],
)
def test_names_are_still_found_where_the_first_release_defined_them(module, name):
    assert getattr(importlib.import_module(f"gpucd.{module}"), name) is getattr(gpucd, name)


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in sorted(surface().items()))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
