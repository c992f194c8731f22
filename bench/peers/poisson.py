"""Screened Poisson, in MeshLab: `CLOUD.ply DEPTH OUT.ply` estimates normals from 30 neighbours, and reconstructs."""

import sys

import pymeshlab

if __name__ == "__main__":
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(sys.argv[1])
    meshes.compute_normal_for_point_clouds(k=30)
    # Its threads spin while they wait, which would count as CPU time.
    meshes.generate_surface_reconstruction_screened_poisson(depth=int(sys.argv[2]), threads=1)
    meshes.save_current_mesh(sys.argv[3])
