import os
import signal
from pathlib import Path

import laspy
import numpy as np
import pandas as pd
import pytest
from distributed import WorkerPlugin
from scipy.spatial import KDTree

import well_spaced as ws
import well_spaced.dask


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize(
    "options",
    [
        {"rel_error": 0.1},
        {"gamma": 1, "keep": ["intensity"]},
        {"max_error": 0.02, "tolerance": {"intensity": 2}},
        {"lossless": True, "keep_order": True},
    ],
    ids=str,
)
def test_workers_give_the_bytes_of_one_machine(client, tiles, options):
    stats = ws.dask.compress(tiles, "all.wsc", client=client, **options)
    assert Path("all.wsc").read_bytes() == ws.compress(tiles, **options)
    assert stats == ws.open("all.wsc").stats and stats["overviews"]
    assert names() == ["all.wsc"]


def test_the_bound_holds_across_tiles_and_shards(client, tiles):
    ws.dask.compress(tiles, "all.wsc", client=client, shards=4, rel_error=0.1, keep="gps_time")
    table = ws.open("all.wsc").read()
    before = np.concatenate([laspy.read(tile).xyz for tile in tiles])
    after = table.points[np.argsort(table["gps_time"])]
    pairs = KDTree(before).query_pairs(0.5, output_type="ndarray")
    was, now = (np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) for points in (before, after))
    assert (pairs[:, 0] // 75_000 != pairs[:, 1] // 75_000).sum() > 100
    assert (np.abs(now - was) <= 0.1 * was).all()


class KillOnce(WorkerPlugin):
    """Kills the first worker to run a task of one stage, before the scheduler has heard how that went."""

    name = "kill-once"

    def __init__(self, stage, marker):
        self.stage, self.marker = stage, marker

    def transition(self, key, start, finish, **_):
        if key.startswith(self.stage) and start == "executing" and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("stage", ["compressing", "assembling"])
def test_a_killed_worker_changes_no_byte(client, tiles, stage):
    client.register_plugin(KillOnce(stage, Path("killed").absolute()))
    try:
        ws.dask.compress(tiles, "all.wsc", client=client, shards=3, max_error=0.1, keep="intensity")
    finally:
        client.wait_for_workers(2)
        client.unregister_worker_plugin(KillOnce.name)
    assert names() == ["all.wsc", "killed"]
    assert Path("all.wsc").read_bytes() == ws.compress(tiles, max_error=0.1, keep="intensity")


def test_a_bad_tile_fails_the_job_with_its_name(client, tiles):
    tile = tiles[1].read_bytes()
    Path("cut.laz").write_bytes(tile[: len(tile) // 2])
    Path("garbled.laz").write_bytes(tile[:1000] + np.random.default_rng(0).bytes(100_000) + tile[101_000:])
    for bad, error in [("cut.laz", ws.Error), ("garbled.laz", ws.Error), ("absent.laz", FileNotFoundError)]:
        with pytest.raises(error, match=bad):
            ws.dask.compress([tiles[0], bad], "all.wsc", client=client)
    with pytest.raises(FileExistsError):
        ws.dask.compress(tiles, "cut.laz", client=client)
    with pytest.raises(ValueError, match="nothing to compress"):
        ws.dask.compress([], "all.wsc", client=client)
    assert names() == ["cut.laz", "garbled.laz"]


def test_inputs_and_output_can_be_in_s3(client, tiles, bucket):
    urls = [f"s3://surveys/tiles/{tile.name}" for tile in tiles]
    for tile, url in zip(tiles, urls, strict=True):
        bucket.put_file(tile, url)
    ws.dask.compress(urls, "s3://surveys/all.wsc", client=client, max_error=0.01)
    assert bucket.cat("surveys/all.wsc") == ws.compress(tiles, max_error=0.01)
    assert ws.dask.read("s3://surveys/all.wsc").gps_time.sum().compute() == sum(range(300_000))

    with pytest.raises(FileExistsError):
        ws.dask.compress(urls, "s3://surveys/all.wsc", client=client)
    with pytest.raises(OSError, match="absent.laz"):
        ws.dask.compress([urls[0], "s3://surveys/absent.laz"], "s3://surveys/none.wsc", client=client)
    assert bucket.find("surveys") == ["surveys/all.wsc", *(url.removeprefix("s3://") for url in urls)]


def test_an_upload_of_several_blocks_appears_whole_or_not_at_all(bucket):
    block = np.random.default_rng(0).bytes(17 << 20)
    with pytest.raises(ZeroDivisionError), ws._files.output("s3://surveys/large") as upload:
        upload.write(block)
        raise ZeroDivisionError
    assert not bucket.exists("surveys/large") and not bucket.list_multipart_uploads("surveys")
    with ws._files.output("s3://surveys/large") as upload:
        upload.write(block)
        upload.write(b"end")
    assert bucket.cat("surveys/large") == block + b"end"
    bucket.rm("surveys/large")


def test_a_frame_has_the_rows_of_the_file(client, tiles):
    ws.compress(tiles, "all.wsc", max_error=0.01)
    cloud, box = ws.open("all.wsc"), ((10, 10, -2), (60, 70, 2))
    frame = ws.dask.read("all.wsc", partition_rows=1)
    assert frame.npartitions > 2 and len(frame) == len(cloud)
    pd.testing.assert_frame_equal(frame.compute().reset_index(drop=True), cloud.read().to_arrow().to_pandas())

    part = ws.dask.read("all.wsc", columns=["intensity", "z"], box=box, partition_rows=1)
    assert part.npartitions < frame.npartitions
    pd.testing.assert_frame_equal(
        part.compute().reset_index(drop=True), cloud.read(box).to_arrow().to_pandas()[["intensity", "z"]]
    )
    assert len(ws.dask.read("all.wsc", box=((900, 0, 0), (901, 1, 1))).compute()) == 0

    ws.compress(tiles[0], "all.wsc", force=True)
    with pytest.raises(ws.Error, match="has changed"):
        frame.x.sum().compute()


def test_a_frame_decodes_only_the_columns_that_are_used(rng, monkeypatch):
    attributes = {"label": ["a", "é"] * 50, "rgb": rng.integers(255, size=(100, 3), dtype="u1"), "n": np.arange(100)}
    ws.compress(rng.random((100, 2)), "a.wsc", attributes=attributes)
    frame = ws.dask.read("a.wsc")
    assert list(frame.columns) == ["x", "y", "label", "rgb_0", "rgb_1", "rgb_2", "n"]
    rows = frame.compute(scheduler="sync").sort_values("n")
    assert (rows.label.tolist(), rows.rgb_1.tolist()) == (attributes["label"], attributes["rgb"][:, 1].tolist())

    decoded, of = [], ws._table.Column.of
    monkeypatch.setattr(ws._table.Column, "of", lambda buffer: decoded.append(buffer["name"]) or of(buffer))
    assert frame.n.sum().compute(scheduler="sync") == sum(range(100))
    assert set(decoded) == {"", "n"}
