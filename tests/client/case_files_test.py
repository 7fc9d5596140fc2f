"""Cases that name meshes and surfaces, which meshio writes, through the command line."""
import json
import os
import tempfile
import unittest
from pathlib import Path

import meshio
import numpy as np

from tests.support.programs import Daemon, pfem

# Flow between two cylinders, of which the inner one turns at 1 rad/s: u = (1/r - r) / 3.
COUETTE = """
domain: {mesh: ../meshes/Ring one.msh}
materials:
  oil: {density: 1, viscosity: 1}
  dyed: {density: 1, viscosity: 1}
regions:
  - material: oil
  - {material: dyed, group: upper}
boundaries:
  Inner: {velocity: [-y, x]}
time: {end: 0.4}
output: {every: 0.4}
monitors:
  gap: {probe: [0.75, 0]}
  dyed: {material: dyed}
expect:
  - {of: gap.velocity_y, value: 0.194444, tolerance: 1%}
  - {of: dyed.volume, at: 0, value: 1.178, tolerance: 0.5%}
"""

PUMPED = """\
tables:
  pump: {file: log.csv, column: pump}
  shaking: {file: log.csv, column: 3}
gravity: [shaking, -9.81]
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.05}
materials: {water: {density: 1000, viscosity: 0.001}, air: {density: 1, viscosity: 1.8e-5}}
regions: [{material: air}, {material: water, where: y < 0.3}]
boundaries:
  y_min: {type: inflow, velocity: [0, 0.2*pump]}
  y_max: {type: open}
time: {end: 1.5}
monitors: {water: {material: water}}
expect:
  - {of: water.volume, value: 0.45, tolerance: 0.00075}
  - {of: water.centroid_x, statistic: max, above: 0.53}
"""

TANK = """
gravity: [0, 0, -9.81]
domain:
  box: {min: [0, 0, 0], max: [1, 1, 0.7]}
  element_size: 0.06
  obstacles:
    tent: {stl: tent.stl}
materials:
  water: {density: 1000, viscosity: 0.001}
  air: {density: 1, viscosity: 1.8e-5}
  oil: {density: 900, viscosity: 0.1}
regions:
  - material: air
  - {material: water, where: z < 0.33}
  - {material: oil, stl: drop.STL}
time: {end: 0.002, step: 0.001}
monitors:
  water: {material: water}
  oil: {material: oil}
expect:
  - {of: water.volume, at: 0, value: 0.30, tolerance: 0.1%}
  - {of: oil.volume, at: 0, value: 0.03, tolerance: 3%}
"""


def ring(path, file_format, binary):
    """Quadrilaterals between the radii 0.5 and 1."""
    around, across = 64, 8
    radius, angle = np.meshgrid(np.linspace(0.5, 1, across + 1), np.arange(around) * 2 * np.pi / around,
                                indexing="ij")
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle], axis=2).reshape(-1, 3)
    node = np.arange(len(points)).reshape(radius.shape)
    ahead = np.roll(node, -1, axis=1)
    quads = np.stack([node[:-1], ahead[:-1], ahead[1:], node[1:]], axis=2)
    cells = [("line", np.column_stack([node[row], ahead[row]])) for row in (0, -1)]
    cells += [("quad", half.reshape(-1, 4)) for half in np.split(quads, 2, axis=1)]
    tags = [np.full(len(block), tag + 1) for tag, (_, block) in enumerate(cells)]
    entities = np.tile([2, 3], (len(points), 1))
    entities[node[0]], entities[node[-1]], entities[node[1:-1, around // 2:]] = (1, 1), (1, 2), (2, 4)
    names = {"inner": [1, 1], "outer": [2, 1], "upper": [3, 2], "lower": [4, 2]}
    mesh = meshio.Mesh(points, cells, point_data={"gmsh:dim_tags": entities} if file_format == "gmsh" else {},
                       cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
                       field_data={name: np.array(tag) for name, tag in names.items()})
    meshio.write(path, mesh, file_format, binary=binary)


def pyramids(path, floor, binary):
    """Two, of volume 0.03 together. One is inside out, and the other has a face the wrong way round."""
    one = np.array([[0.1, 0.2, 0], [0.4, 0.2, 0], [0.4, 0.8, 0], [0.1, 0.8, 0], [0.25, 0.5, 0.25]])
    points = np.vstack([one + [0, 0, floor], one + [0.5, 0, floor]])
    faces = np.array([[0, 2, 1], [0, 3, 2], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
    triangles = np.vstack([faces[:, ::-1], faces[:3] + 5, faces[3:4, ::-1] + 5, faces[4:] + 5])
    meshio.write(path, meshio.Mesh(points, [("triangle", triangles)]), "stl", binary=binary)


class CaseFiles(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.daemon = self.enterContext(Daemon(self.folder / "state", self.folder / "log"))
        for name in ("cases", "meshes"):
            (self.folder / name).mkdir()
        self.case = self.folder / "cases/couette.yaml"
        self.case.write_text(COUETTE)
        self.mesh = self.folder / "meshes/Ring one.msh"
        ring(self.mesh, "gmsh22", False)

    def succeed(self, *arguments):
        ended = self.daemon.pfem(*arguments)
        self.assertEqual(ended.returncode, 0, ended.stdout + ended.stderr)
        return ended.stdout

    def monitors(self, case, *flags):
        out = tempfile.mkdtemp(dir=self.folder)
        self.succeed("run", case, "--out", out, *flags)
        return Path(out, "monitors.csv")

    def test_every_format_meets_the_exact_flow_and_a_results_folder_runs_again(self):
        for file_format, binary in (("gmsh22", False), ("gmsh22", True), ("gmsh", False), ("gmsh", True)):
            ring(self.mesh, file_format, binary)
            monitors = self.monitors(self.case)
        self.mesh.write_text("changed since")
        self.assertEqual(self.monitors(monitors.with_name("case.yaml")).read_text(), monitors.read_text())
        self.succeed("render", monitors.parent, "--out", self.folder / "ring.png")
        self.succeed("wait", self.succeed("resume", "1", "--set", "time.end=0.5").strip())

    def test_curved_walls_that_slip_let_the_fluid_turn_on(self):
        self.monitors(self.case, "--set", "boundaries={default: {type: slip}}", "--set", "time.end=3",
                      "--set", "materials={oil: {density: 1, viscosity: 0}}", "--set", "monitors.dyed=null",
                      "--set", "regions=[{material: oil, velocity: [-y, x]}]",
                      "--set", "expect=[{of: gap.velocity_y, value: 0.75, tolerance: 1%}]")

    def test_sweeps_tests_and_checks_send_files_too(self):
        ring(self.folder / "meshes/other.msh", "gmsh", True)
        other = os.path.relpath(self.folder / "meshes/other.msh")
        both = f"domain.mesh={other},../meshes/Ring one.msh"
        swept = self.succeed("sweep", self.case, "--set", both, "--json")
        self.assertEqual([job["outcome"]["passed"] for job in json.loads(swept)["jobs"]], [True, True])
        self.assertIn("1 passed", self.succeed("test", self.case.parent))
        self.assertIn("576 nodes, 1024 elements", pfem("", "check", self.case).stdout)

    def test_stl_files_are_obstacles_and_regions(self):
        (self.folder / "tank.yaml").write_text(TANK)
        pyramids(self.folder / "tent.stl", 0, True)
        pyramids(self.folder / "drop.STL", 0.4, False)
        self.monitors(self.folder / "tank.yaml")

    def test_tables_drive_an_inflow_and_gravity(self):
        case = self.folder / "pumped.yaml"
        case.write_text(PUMPED)
        table = self.folder / "log.csv"
        table.write_text("time,Pump (m/s),shaking\n0,0,0\n0.5,1,2\n1,1,0\n1,0,0\n1.5,0,0\n")
        clean = self.monitors(case).read_text()
        table.write_text("Pr\u00fcfstand 2\r\ntime;Pump (m/s);shaking\r\n0;0;0\r\n0,5;1;2\r\n1;1E0;0\r\n"
                         "1;0;0\r\n1,5;0;0\r\n", encoding="utf-16")
        self.assertEqual(self.monitors(case).read_text(), clean)
        ended = self.daemon.pfem("submit", case, "--set", "tables.pump.column=pomp")
        self.assertEqual(ended.returncode, 2)
        self.assertIn("the file has no column of values 'pomp'", ended.stderr)

    def test_faults_are_shown_at_their_line(self):
        def complaint(*flags):
            ended = self.daemon.pfem("submit", self.case, *flags)
            self.assertEqual(ended.returncode, 2)
            return ended.stderr

        self.assertIn("use one of: inner, outer, default", complaint("--set", "boundaries.x_min.type=slip"))
        self.assertIn("did you mean 'upper'", complaint("--set", "regions[1].group=uper"))
        self.assertIn("outside the mesh", complaint("--set", "monitors.gap.probe=[0, 0]"))
        self.mesh.write_bytes(self.mesh.read_bytes()[:9000])
        self.assertRegex(complaint(), "couette.yaml:2:10: .*'Ring one.msh': it ends too early")
        self.mesh.unlink()
        self.assertRegex(complaint(), "couette.yaml:2:10: .*did not come with the case")


if __name__ == "__main__":
    unittest.main()
