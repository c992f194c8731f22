"""A Dask cluster on loopback: `WORKERS KEYWORDS_JSON OUT.wsc TILE...` compresses, and prints what each process took.

The scheduler and each worker are processes of their own. The keyword `kill` has a worker killed in mid-run.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import well_spaced.dask
from distributed import Client

IDLE_SECONDS = 3
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started(*words: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([sys.executable, "-m", "dask", *words, *LOOPBACK], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def megabytes(process: int) -> float:
    """Peak resident memory."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def idle_rate(processes: list[int]) -> float:
    """The share of a core that they take with nothing to do. It follows the clock, and not the size of a job."""
    before = sum(map(cpu_seconds, processes))
    time.sleep(IDLE_SECONDS)
    return (sum(map(cpu_seconds, processes)) - before) / IDLE_SECONDS


def kill_in_mid_run(worker: subprocess.Popen[bytes], scratch: Path) -> None:
    while not any(scratch.glob("*/*.part")):
        time.sleep(0.01)
    worker.kill()


def main(count: int, keywords: dict[str, object], output: Path, tiles: list[str]) -> dict[str, float]:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=output.parent)))
        address = ["--scheduler-file", str(scratch / "scheduler.json")]
        scheduler = stack.enter_context(started("scheduler", "--port", "0", *address))
        flags = ["--no-nanny", "--nthreads", "1", "--memory-limit", "0", *address]
        workers = [stack.enter_context(started("worker", *flags)) for _ in range(count)]
        client = stack.enter_context(Client(scheduler_file=address[1], timeout=300))
        client.wait_for_workers(count, timeout=300)
        if keywords.pop("kill", False):
            threading.Thread(target=kill_in_mid_run, args=(workers[0], scratch), daemon=True).start()

        serial = [os.getpid(), scheduler.pid]
        idle = idle_rate(serial)
        before, start, planning = sum(map(cpu_seconds, serial)), time.monotonic(), time.thread_time()
        stats = well_spaced.dask.compress(tiles, output, client=client, scratch=scratch, force=True, **keywords)
        seconds, planning = time.monotonic() - start, time.thread_time() - planning
        alive = [worker.pid for worker in workers if worker.poll() is None]
        return {
            "points": stats["points"],
            "seconds": seconds,
            "killed": count - len(alive),
            "worker_cpu": sum(map(cpu_seconds, alive)),
            "worker_megabytes": max(map(megabytes, alive)),
            "planning_cpu": planning,
            "serial_cpu": max(planning, sum(map(cpu_seconds, serial)) - before - idle * seconds),
            "client_megabytes": megabytes(os.getpid()),
        }


if __name__ == "__main__":
    print(json.dumps(main(int(sys.argv[1]), json.loads(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:])))
