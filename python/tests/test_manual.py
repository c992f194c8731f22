"""The examples in the manual run as they stand."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import dask

import well_spaced as ws

DOCS = Path(__file__).resolve().parents[2] / "docs"


def examples(page, language):
    found = re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert found
    return "\n".join(found)


def test_the_examples_of_the_package(scan):
    shutil.copytree(scan.parent, "testdata")
    exec(examples("python.md", "python"), {})
    assert doctest.testmod(ws) == (0, 5)


def test_the_examples_for_many_machines(tiles, client, monkeypatch):
    shutil.copytree(tiles[0].parent, "tiles")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    subprocess.run(["bash", "-euc", examples("many-machines.md", "sh")], check=True)

    # Given an address in its settings, a client starts no cluster, whose dashboard would not keep to loopback.
    with dask.config.set({"scheduler-address": client.scheduler.address}):
        exec(examples("many-machines.md", "python"), {"__name__": "__main__"})
    assert Path("all.wsc").read_bytes() == Path("survey.wsc").read_bytes()
