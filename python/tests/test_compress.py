import io
import json
from pathlib import Path

import laspy
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import well_spaced as ws

EXACT = {"lossless": True, "keep_order": True}
TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]


def round_trip(points, **attributes):
    return ws.open(ws.compress(points, attributes=attributes, **EXACT)).read()


def test_no_distance_changes_by_more_than_the_bound(rng):
    points = rng.random((1500, 3)) ** 3
    stats = ws.compress(points, "a.wsc", rel_error=0.05, keep_order=True)
    change = np.abs(pdist(ws.open("a.wsc").read().points) / pdist(points) - 1)
    assert 0.01 < change.max() <= 0.05
    assert stats == ws.open("a.wsc").stats
    assert stats["bytes"] == Path("a.wsc").stat().st_size


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("dim", [2, 3])
def test_every_number_type_comes_back(rng, dtype, dim):
    points = (rng.random((300, dim)) * 120).astype(dtype)
    values = np.frombuffer(rng.bytes(300 * 4 * np.dtype(dtype).itemsize), dtype).reshape(300, 4)
    table = round_trip(points, one=values[:, 0], four=values, single=values[:, 1:2])
    np.testing.assert_array_equal(table.points, points, strict=True)
    for name, given in [("one", values[:, 0]), ("four", values), ("single", values[:, 1:2])]:
        assert (table[name].dtype, table[name].shape, table[name].tobytes()) == (
            given.dtype,
            given.shape,
            given.tobytes(),
        )


def test_the_layout_of_an_array_changes_no_byte(rng):
    points = rng.random((70_000, 3))
    packed = np.zeros(len(points), [("flag", "u1"), ("xyz", "f8", 3)])
    packed["xyz"] = points
    layouts = {
        "by column": np.asfortranarray(points),
        "backwards": points[::-1, ::-1].copy()[::-1, ::-1],
        "every other": np.repeat(points, 2, axis=0)[::2],
        "big-endian": points.astype(">f8"),
        "unaligned": packed["xyz"],
        "read-only": np.frombuffer(points.tobytes()).reshape(-1, 3),
        "extended": points.astype(np.longdouble),
    }
    expected = ws.compress(points, attributes={"v": points[:, 1].copy()}, max_error=0.01)
    for name, layout in layouts.items():
        assert ws.compress(layout, attributes={"v": layout[:, 1]}, max_error=0.01) == expected, name


def test_other_kinds_of_values_come_back():
    texts = ["größe", "", "nul\0"]
    given = {
        "=1+1": texts,
        "fixed": np.array(["a", "bc", "d"]),
        "on": np.array([True, False, True]),
        "half": np.float16([0.1, 2, 3]),
        "same": np.broadcast_to(7, 3),
    }
    table = round_trip([[0, 0], [1, 0], [np.nan, 2]], **given)
    assert {name: values.tolist() for name, values in table.attributes.items()} == {
        name: list(values) for name, values in given.items()
    }
    np.testing.assert_array_equal(table.points, [[0, 0], [1, 0], [np.nan, 2]])
    assert round_trip(np.empty((0, 3)), none=np.empty(0))["none"].shape == (0,)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--gamma 2 --no-attributes --no-overviews", {"gamma": 2, "no_attributes": True, "no_overviews": True}),
        (
            "--max-error 0.05 --dim 2 --keep intensity --tolerance inten*=3",
            {
                "max_error": 0.05,
                "dim": 2,
                "keep": "intensity",
                "tolerance": {"inten*": 3},
                "memory": "200M",
                "threads": 1,
            },
        ),
    ],
)
def test_files_give_the_bytes_of_the_command(wsc, tiles, flags, options):
    assert ws.compress(tiles[:2], **options) == wsc("compress", *tiles[:2], "-o", "-", *flags.split()).stdout


def test_a_cloud_is_upgraded_unless_it_gets_an_accuracy(wsc, scan):
    ws.compress(scan, "a.wsc", level="best")
    assert ws.compress(ws.open("a.wsc")) == wsc("compress", "a.wsc", "-o", "-").stdout
    with pytest.warns(ws.Notice, match="it is lossy"):
        assert ws.compress("a.wsc", gamma=0) == wsc("compress", "a.wsc", "-o", "-", "--gamma", 0).stdout
    assert ws.open("a.wsc").stats == json.loads(wsc("stats", "a.wsc", "--json").stdout)


def test_lidar_comes_back_as_laspy_reads_it(tiles):
    las = laspy.read(tiles[0])
    las.add_extra_dim(laspy.ExtraBytesParams("height", "i2", scales=[0.01], offsets=[5.0]))
    las.height = np.asarray(las.z)
    las.write("a.las")
    table = ws.open(ws.compress("a.las", **EXACT)).read()
    np.testing.assert_array_equal(table.points, las.xyz, strict=True)
    for name in ("intensity", "gps_time", "height"):
        np.testing.assert_array_equal(table[name], np.asarray(las[name]), strict=True)
    assert ws.open(ws.compress(table, **EXACT)).read().to_arrow() == table.to_arrow()


def test_an_output_is_kept_unless_forced_and_a_failure_leaves_it(scan):
    ws.compress(scan, "a.wsc")
    before = Path("a.wsc").read_bytes()
    with pytest.raises(FileExistsError, match="force"):
        ws.compress(scan, "a.wsc", lossless=True)
    with pytest.raises(ValueError, match="is an input"):
        ws.compress("a.wsc", Path("a.wsc").absolute(), force=True)
    with pytest.raises(ws.Error, match="in `drop` matches no attribute"):
        ws.compress(scan, "a.wsc", drop="nothing", force=True)
    assert ([path.name for path in Path().iterdir()], Path("a.wsc").read_bytes()) == (["a.wsc"], before)
    assert ws.compress(scan, "a.wsc", lossless=True, force=True)["accuracy"]["lossless"]


def test_a_file_object_gets_the_bytes_and_its_errors_come_through(scan):
    class Full:
        def write(self, _):
            raise ZeroDivisionError

    out = io.BytesIO()
    assert ws.compress(scan, out)["points"] == 6000
    assert out.getvalue() == ws.compress(scan)
    with pytest.raises(ZeroDivisionError):
        ws.compress(scan, Full())


def test_notices_are_warnings_that_name_keywords():
    with pytest.warns(ws.Notice, match="1 row is left out .*`keep_order` and `lossless`") as caught:
        ws.compress([[0, 0], [np.inf, 1]])
    assert caught[0].filename == __file__


SQUARE = np.float64([[0, 0], [0, 1], [1, 0], [1, 1]])


@pytest.mark.parametrize(
    ("points", "options", "error", "words"),
    [
        (np.zeros((4, 4)), {}, ValueError, "shape"),
        ([], {}, ValueError, "empty"),
        (SQUARE * 1j, {}, ValueError, "real numbers"),
        (SQUARE.astype(int) + 2**53, {}, ValueError, "beyond 2"),
        (np.ma.masked_equal(SQUARE, 1), {}, ValueError, "masked"),
        (SQUARE * 1e200, {}, ws.Error, "beyond the limit"),
        (SQUARE, {"attributes": {"a": [1, 2]}}, ValueError, "attribute 'a'"),
        (SQUARE, {"attributes": {"a": ["a", None, "b", "c"]}}, ValueError, "one text for each"),
        (SQUARE, {"rel_error": 2}, ValueError, "below 1"),
        (SQUARE, {"gamma": -1}, ValueError, "gamma"),
        (SQUARE, {"max_error": "far"}, ValueError, "max_error"),
        (SQUARE, {"level": "max"}, ValueError, "fast or best"),
        (SQUARE, {"dim": 3}, ValueError, "no z"),
        (SQUARE, {"threads": 0}, ValueError, "threads"),
        (SQUARE, {"memory": 1000}, ws.Error, r'`memory="\d+M"` would do'),
        (SQUARE, {"rel_eror": 0.1}, TypeError, "rel_eror"),
        (SQUARE, {"output": "absent/a.wsc"}, FileNotFoundError, "absent"),
        ("absent.laz", {}, FileNotFoundError, "absent.laz"),
        ("absent.laz", {"attributes": {"a": [1]}}, ValueError, "a file has its own"),
        (__file__, {}, ws.Error, "test_compress.py"),
    ],
)
def test_bad_requests_name_the_cause(points, options, error, words):
    with pytest.raises(error, match=words):
        ws.compress(points, **options)


def test_a_table_keeps_the_degrees_of_its_cloud(rng):
    points = rng.random((500, 3)) * [0.01, 0.01, 50] + [8, 47, 400]
    table = ws.open(ws.compress(points, units="degrees", lossless=True, keep_order=True)).read()
    again = ws.open(ws.compress(table, max_error=0.01, keep_order=True))
    assert again.stats["units"] == "degrees" and np.abs(again.read().points - points)[:, :2].max() < 2e-7
