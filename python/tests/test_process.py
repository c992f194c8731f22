"""How the package behaves in its process: signals, threads, forks and the command."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import well_spaced as ws


@pytest.fixture
def ctrl_c():
    """A shell has its background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_job(ctrl_c):
    """The job cannot end by itself: it has 10¹² rows."""
    endless = np.broadcast_to(np.float32([1, 2, 3]), (10**12, 3))
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ws.compress(endless, "a.wsc", memory="200M", threads=1)
    assert not list(Path().iterdir())


def test_arrays_are_not_copied_on_the_way_in_or_out(rng):
    points = np.asfortranarray(rng.random((100_000, 3)).astype(">f4"))
    tracemalloc.start()
    ws.compress(points, "a.wsc", attributes={"v": points[::-1]}, max_error=0.01, tolerance={"v": 0.1})
    table = ws.open("a.wsc").read()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < points.nbytes / 3
    assert table.points.flags.writeable and table["v"].flags.aligned


def test_a_panic_becomes_an_error(scan):
    cloud = ws.open(ws.compress(scan))
    with pytest.raises(ws.Error, match="worth reporting: index out of bounds"):
        cloud._store.read([99], {})
    assert len(cloud.read()) == 6000


def compressed(points):
    return ws.compress(points, max_error=0.1)


def test_a_forked_process_still_has_threads(rng):
    points = rng.random((140_000, 3))
    expected = compressed(points)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(compressed, [points]) == expected


def test_the_wheel_has_the_command(wsc, scan):
    assert wsc("--version").stdout.decode() == f"wsc {version('well-spaced')}\n" == f"wsc {ws.__version__}\n"
    assert b"--rel-error" in wsc("compress", scan, "--rel-error", -1, status=2).stderr
    assert b"No such file" in wsc("stats", os.fsdecode(b"\xff.wsc"), status=1).stderr
    code = "import sys, _well_spaced.native; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]) == b"False\n"
