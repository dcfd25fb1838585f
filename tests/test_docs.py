"""Runs the `python` and `sh` blocks of the manual. `console` blocks need other machines, or install something."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpucd

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.stem
)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in EXAMPLE.findall(page.read_text()):
        program = [sys.executable, "-c"] if language == "python" else ["sh", "-ec"]
        done = subprocess.run([*program, code], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_the_files_that_the_manual_names_exist():
    named = re.findall(r"`((?:gpucd|kernels|tests|bench)/[a-z_/.]*)`", "".join(page.read_text() for page in PAGES))
    assert named and [path for path in named if not (ROOT / path).exists()] == []


def test_every_public_name_is_in_the_api_page():
    words = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text()))
    assert set(gpucd.__all__) - words == {"__version__"}
