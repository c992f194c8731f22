"""Compressing on a cluster. The library cuts the job into tasks. Dask runs them, and again if it loses any."""

import json
import os
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Unpack

from distributed import Client, Future, get_client

from _well_spaced import native
from well_spaced import _files
from well_spaced._files import Location
from well_spaced._keywords import Compression, Stats
from well_spaced._notices import warn

TASK_MEMORY = "512M"
# Enough to keep a large cluster busy, and few enough that the answers which wait for their turn take little memory.
MAX_PENDING = 4096


def _run_task(task: bytes, output: str | None, threads: int) -> bytes:
    if output is None:
        return native.run_task(task, None, threads)
    with _files.output(output) as target:
        return native.run_task(task, target, threads)


def _assemble(plan: bytes, parts: list[str], output: str) -> tuple[str, list[str]]:
    size = sum(map(_files.size_of, parts)) if _files.is_url(output) else 0
    with _files.output(output, size) as target:
        return native.assemble(plan, parts, target)


def _key(stage: str) -> str:
    return f"{stage}-{uuid.uuid4().hex}"


def _answers(client: Client, threads: int, stage: str, tasks: Iterable[tuple[bytes, str | None]]) -> Iterator[bytes]:
    """Runs tasks, and gives their answers in order. The first that fails cancels the rest."""
    pending: deque[Future[Any]] = deque()
    try:
        for task, output in tasks:
            pending.append(client.submit(_run_task, task, output, threads, key=_key(stage)))
            if len(pending) == MAX_PENDING:
                yield pending[0].result()
                pending.popleft()
        while pending:
            yield pending[0].result()
            pending.popleft()
    finally:
        if pending:
            client.cancel(list(pending))


def compress(
    paths: Location | Iterable[Location],
    output: Location,
    *,
    client: Client | None = None,
    shards: int | None = None,
    scratch: Location | None = None,
    force: bool = False,
    **options: Unpack[Compression],
) -> Stats:
    """Joins files into one `.wsc` file, with the same bytes as `well_spaced.compress` gives. Gives its figures.

    The client and every worker must find the files at the same paths, on a shared file system or in S3.

    Args:
        paths: Paths or URLs in any format that `wsc` reads.
        output: A path or an `s3://` URL, where the file appears whole or not at all.
        client: The default is the current one.
        shards: The number of tasks that encode. By default each has a few million rows.
        scratch: A shared folder, or an `s3://` prefix, for a copy of the rows and for the coded parts. They are removed
            afterwards. The default is beside the output.
        force: Overwrite an output that exists.
        **options: As for `well_spaced.compress`. `memory` and `threads` are those of each task: 512M and 1 by default.
    """
    client = client or get_client()
    inputs = [_files.absolute(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    target = _files.absolute(output)
    # The last task cannot make this check: if it is run again, it finds its own output.
    _files.check_output(target, inputs, force)
    prefix = f"{target}.scratch-" if scratch is None else f"{_files.absolute(scratch).rstrip('/')}/wsc-"

    run = partial(_answers, client, options.get("threads") or 1)
    keywords = {**options, "memory": options.get("memory") or TASK_MEMORY, "shards": shards}
    with _files.temporary_folder(prefix) as folder:
        plan = native.Plan(inputs, folder, max(1, sum(client.nthreads().values())), run, keywords)
        warn(plan.notices())
        tasks = [(task, f"{folder}/{shard}.part") for shard, task in enumerate(plan.tasks())]
        deque(run("compressing", tasks), maxlen=0)
        parts = [part for _, part in tasks]
        stats, notices = client.submit(_assemble, plan.to_bytes(), parts, target, key=_key("assembling")).result()
    warn(notices)
    return dict(json.loads(stats), file=os.fspath(output))
