import meshio
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import well_spaced as ws


def volumes(mesh):
    corners = mesh.points[mesh.cells]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 if mesh.points.shape[1] == 2 else 6)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_refined_mesh_fills_its_box_and_keeps_the_points(rng, dim):
    points = rng.random((60, dim))
    mesh = ws.refine(points, attributes={"id": np.arange(60)}, rho=2, box=([-1] * dim, [2] * dim))
    assert volumes(mesh).min() > 0
    assert volumes(mesh).sum() == pytest.approx(3**dim)
    is_input = mesh["steiner"] == 0
    assert is_input.sum() == 60
    np.testing.assert_array_equal(mesh.points[is_input], points[mesh["id"][is_input]])


def test_a_mesh_is_the_one_that_the_command_writes(wsc, rng):
    ws.compress(rng.random((80, 3)), "a.wsc")
    wsc("refine", "a.wsc", "--rho", 1.8, "--mesh", "theirs.vtu")
    ws.refine(ws.open("a.wsc"), rho=1.8).to_meshio().write("ours.vtu")
    ours, theirs = meshio.read("ours.vtu"), meshio.read("theirs.vtu")
    np.testing.assert_array_equal(ours.points, theirs.points)
    np.testing.assert_array_equal(ours.cells_dict["tetra"], theirs.cells_dict["tetra"])
    np.testing.assert_array_equal(ours.point_data["steiner"], theirs.point_data["steiner"].ravel())


def test_the_surface_of_a_sphere_encloses_its_hull(rng):
    points = rng.normal(size=(2000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    surface = ws.reconstruct(points, attributes={"id": np.arange(2000)})
    assert surface.cells.shape == (2 * 2000 - 4, 3)
    assert np.linalg.det(surface.points[surface.cells]).sum() / 6 == pytest.approx(ConvexHull(points).volume, rel=1e-3)
    np.testing.assert_array_equal(surface.points, points[surface["id"]])


def test_bad_requests_name_the_cause(rng):
    with pytest.raises(ValueError, match="smallest allowed is 1.2"):
        ws.refine(rng.random((9, 2)), rho=1)
    with pytest.raises(ws.Error, match="max_points"):
        ws.refine(rng.random((90, 2)), max_points=91)
    with pytest.raises(ws.Error, match="no surface"):
        ws.reconstruct(rng.random((9, 2)))


def test_a_domain_is_meshed_without_points(tmp_path):
    path = tmp_path / "a.geojson"
    path.write_text('{"type": "Polygon", "coordinates": [[[0, 0], [4, 0], [0, 3], [0, 0]]]}')
    mesh = ws.refine(domain=path, max_size=0.5, min_angle=30)
    sides = np.diff(mesh.points[mesh.boundary["boundary_1"]], axis=1)
    assert volumes(mesh).sum() == pytest.approx(6) and np.linalg.norm(sides, axis=2).sum() == pytest.approx(12)
    with pytest.raises(ValueError, match="nothing to refine"):
        ws.refine()


@pytest.mark.filterwarnings("ignore")
def test_chosen_rows_are_denoised_and_closed(rng):
    points = rng.normal(size=(8000, 3))
    points = points / np.linalg.norm(points, axis=1)[:, None] + rng.normal(scale=0.02, size=points.shape)
    cloud, kept = np.vstack([points, points + 5]), np.repeat([1, 0], len(points))
    surface = ws.reconstruct(cloud, attributes={"kept": kept}, where="kept=1", denoise=True, close=True)
    assert len(surface.cells) == 2 * len(surface.points) - 4
    assert np.abs(np.linalg.norm(surface.points, axis=1) - 1).mean() < 0.01
