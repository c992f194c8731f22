import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import well_spaced as ws

BOX = ((20, 30, -0.5), (150.5, 120, 9))


@pytest.fixture(scope="module", params=[False, True], ids=["Morton order", "kept order"])
def cloud(tiles, request):
    return ws.open(ws.compress(tiles[:2] + tiles[3:], max_error=0.01, keep_order=request.param))


@pytest.fixture(scope="module")
def whole(cloud):
    return cloud.read()


@pytest.mark.parametrize("columns", [None, [], ["gps_time", "x", "intensity"]])
@pytest.mark.parametrize("box", [None, np.array(BOX), ((500, 0, 0), (600, 1, 1))])
def test_a_box_and_columns_select_from_the_whole(cloud, whole, box, columns):
    table = cloud.read(box=box, columns=columns)
    rows = slice(None) if box is None else ((box[0] <= whole.points) & (whole.points <= box[1])).all(axis=1)
    np.testing.assert_array_equal(table.points, whole.points[rows], strict=True)
    assert table.columns == (cloud.columns if columns is None else [name for name in columns if name != "x"])
    for name in table.columns:
        np.testing.assert_array_equal(table[name], whole[name][rows], strict=True)


def test_coarse_views_are_real_rows(cloud, whole):
    coarse = cloud.read(max_points=2000, columns="gps_time")
    assert 500 <= len(coarse) <= 2000
    distances, rows = KDTree(whole.points).query(coarse.points)
    assert not distances.any()
    assert (whole["gps_time"][rows] == coarse["gps_time"]).mean() > 0.99
    assert KDTree(cloud.read(spacing=5).points).query(whole.points[::20])[0].max() <= 10


def test_one_part_of_quantized_normals_can_be_read(rng):
    normals = dict(zip(["nx", "ny", "nz"], rng.normal(size=(3, 500)), strict=True))
    cloud = ws.open(ws.compress(rng.random((500, 3)), attributes=normals, normal_error=1))
    np.testing.assert_array_equal(cloud.read(columns=["ny"])["ny"], cloud.read()["ny"], strict=True)


@pytest.mark.parametrize("shape", [(3,), (40, 3), (2, 5, 3), (0, 3)])
@pytest.mark.parametrize("k", [1, 8])
def test_knn_answers_as_scipy_does(cloud, whole, rng, shape, k):
    queries = (rng.random(shape) * [200, 200, 1]).astype("f4")
    for ours, theirs in zip(cloud.knn(queries, k=k), KDTree(whole.points).query(queries, k), strict=True):
        assert np.shape(ours) == np.shape(theirs)
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)


def test_missing_neighbours_are_marked_as_scipy_marks_them():
    points = [[0.0, 0.0], [3.0, 4.0]]
    ours = ws.open(ws.compress(points, lossless=True, keep_order=True)).knn([[3, 0]], 3)
    np.testing.assert_array_equal(ours, KDTree(points).query([[3, 0]], 3))


def test_arrow_gets_every_kind_of_attribute_under_a_name_of_its_own():
    header = [
        "ply",
        "format ascii 1.0",
        "element vertex 2",
        "property float x",
        "property float y",
        "property list uchar short near",
        "end_header",
    ]
    Path("a.ply").write_text("\n".join([*header, "0 0 2 7 -8", "1 2 0", ""]))
    table = ws.open(ws.compress("a.ply", lossless=True, keep_order=True)).read()
    assert table["near"][0].dtype == np.int16
    assert table.to_arrow().to_pydict() == {"x": [0, 1], "y": [0, 2], "near": [[7, -8], []]}

    attributes = {"x": ["a", "é"], "rgb": np.uint8([[1, 2, 3], [4, 5, 6]])}
    table = ws.open(ws.compress(table.points, attributes=attributes, lossless=True, keep_order=True)).read()
    assert table.to_arrow().to_pydict() == {"x": [0, 1], "y": [0, 2], "x_2": ["a", "é"], "rgb": [[1, 2, 3], [4, 5, 6]]}


def test_clouds_and_errors_can_be_pickled(scan):
    ws.compress(scan, "a.wsc")
    for cloud in (ws.open("a.wsc"), ws.open(bytearray(Path("a.wsc").read_bytes()))):
        assert pickle.loads(pickle.dumps(cloud)).read().to_arrow() == cloud.read().to_arrow()
    assert type(pickle.loads(pickle.dumps(ws.Error("a")))) is ws.Error


def test_damage_is_an_error_that_names_the_file(scan):
    file = bytearray(ws.compress(scan))
    file[len(file) // 2] ^= 1
    Path("bad.wsc").write_bytes(file)
    for use in (ws.Cloud.read, ws.Cloud.verify):
        with pytest.raises(ws.Error, match="bad.wsc: the file is damaged"):
            use(ws.open("bad.wsc"))
    with pytest.raises(ws.Error, match="does not begin as a .wsc file"):
        ws.open(scan)

    # Touching the lost pages of a mapped file would end the process.
    cloud = ws.open("bad.wsc")
    Path("bad.wsc").write_bytes(b"")
    with pytest.raises(ws.Error, match="changed"):
        cloud.knn([0, 0, 0])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda cloud: cloud.read(box=((0, 0), (1, 1))), "3 coordinates"),
        (lambda cloud: cloud.read(box=((1, 0, 0), (0, 1, 1))), "inverted"),
        (lambda cloud: cloud.read(columns=["colour"]), "no attribute 'colour'"),
        (lambda cloud: cloud.read(max_points=-1), "max_points"),
        (lambda cloud: cloud.read(max_points=9, spacing=1), "not both"),
        (lambda cloud: cloud.knn([[0, 0]]), "3 numbers each"),
        (lambda cloud: cloud.knn([[0, 0, 0]], k=0), "`k`"),
    ],
)
def test_bad_queries_name_the_cause(cloud, call, words):
    with pytest.raises(ValueError, match=words):
        call(cloud)
