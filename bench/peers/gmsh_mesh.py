"""Gmsh: `SURFACE.stl OUT.msh` fills a surface's own triangles with HXT; `SIZE OUT.msh` meshes the unit ball."""

import sys

import gmsh

HXT = 10

if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.Binary", 1)
    if sys.argv[1].endswith(".stl"):
        gmsh.merge(sys.argv[1])
        gmsh.model.geo.addVolume([gmsh.model.geo.addSurfaceLoop([tag for _, tag in gmsh.model.getEntities(2)])])
        gmsh.model.geo.synchronize()
        gmsh.option.setNumber("Mesh.Algorithm3D", HXT)
    else:
        gmsh.model.occ.addSphere(0, 0, 0, 1)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMin", float(sys.argv[1]))
        gmsh.option.setNumber("Mesh.MeshSizeMax", float(sys.argv[1]))
    gmsh.model.mesh.generate(3)
    gmsh.write(sys.argv[2])
