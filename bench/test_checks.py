"""The benchmark's checks pass what is right and fail what is wrong. Run with `python -m unittest` in this folder."""

import math
import unittest

import numpy as np
from scipy.spatial.distance import pdist

from benchmark.checks import WrongResult, check_distances, check_movement
from benchmark.meshes import Mesh, Topology, topology, worst_radius_edge


class Points(unittest.TestCase):
    def test_the_limit_on_distances_is_that_of_brute_force(self) -> None:
        random = np.random.default_rng(1)
        for _ in range(20):
            # The worst pair is two dense clusters moved apart, so neither point is among the other's nearest.
            centres = np.repeat(random.random((4, 3)), 30, axis=0)
            original = centres + random.normal(0, 0.01, centres.shape)
            decoded = original + 1e-4 * np.repeat(random.normal(size=(4, 3)), 30, axis=0)
            worst = np.abs(pdist(decoded) / pdist(original) - 1).max()
            check_distances(original, random.permutation(decoded), 1.001 * worst)
            self.assertRaises(WrongResult, check_distances, original, decoded, 0.999 * worst)

    def test_a_moved_or_lost_point_fails(self) -> None:
        original = np.array([[0.0, 0, 0], [50, 50, 50], [100, 100, 100]])
        decoded = original + [[0, 0, 0], [0, 3, 4], [0, 0, 0]]
        check_movement(original, decoded, 5)
        self.assertRaises(WrongResult, check_movement, original, decoded, 4.99)
        self.assertRaises(WrongResult, check_movement, original, original[:2], 1000)


class Meshes(unittest.TestCase):
    def test_a_mesh_must_fill_its_box_the_right_way_round(self) -> None:
        corners, halves = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), np.array([[0, 1, 2], [0, 2, 3]])
        box = corners[::2]
        self.assertAlmostEqual(worst_radius_edge(Mesh(corners, halves), corners, box), math.sqrt(0.5))
        for elements, given in ((halves[:1], corners), (halves[:, ::-1], corners), (halves, corners / 2)):
            self.assertRaises(WrongResult, worst_radius_edge, Mesh(corners, elements), given, box)

    def test_the_topology_of_a_tetrahedron(self) -> None:
        points, faces = np.zeros((5, 3)), np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
        self.assertEqual(topology(Mesh(points, faces), 5), Topology(0.8, 0, 2))
        self.assertEqual(topology(Mesh(points, faces[1:]), 4), Topology(1.0, 3, 1))
        self.assertRaises(WrongResult, topology, Mesh(points, np.vstack([faces[0, ::-1], faces[1:]])), 4)
