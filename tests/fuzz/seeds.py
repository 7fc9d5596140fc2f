"""Writes a tetrahedron in every format into a folder, for the fuzzer to start from."""
import sys
from pathlib import Path

import meshio
import numpy as np

folder = Path(sys.argv[1])
points = np.vstack([np.zeros(3), np.eye(3)])
faces = ("triangle", [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
tags = [[1] * 4, [2]]
solid = meshio.Mesh(points, [faces, ("tetra", [[0, 1, 2, 3]])],
                    point_data={"gmsh:dim_tags": [[2, 1], [2, 1], [2, 1], [3, 2]]},
                    cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
                    field_data={"skin": np.array([1, 2])})
for binary in (False, True):
    for file_format, mesh in (("gmsh", solid), ("gmsh22", solid), ("stl", meshio.Mesh(points, [faces]))):
        meshio.write(folder / f"{file_format}-{binary}", mesh, file_format, binary=binary)
