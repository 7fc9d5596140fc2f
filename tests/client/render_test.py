"""pfem render, judged by the pixels that another library reads from its files."""
import tempfile
import unittest
from pathlib import Path

import meshio
import numpy as np
from PIL import Image, ImageSequence

from tests.support.programs import ROOT, Daemon, pfem

WATER, AIR, BODY = (44, 123, 201), (238, 243, 248), (176, 132, 92)
LOW_END, HIGH_END = (252, 250, 222), (30, 30, 100)


def where(picture, colour):
    """The pixels of that colour, above the legend."""
    pixels = np.asarray(picture.convert("RGB"), dtype=int)[:-30]
    return np.abs(pixels - colour).max(axis=2) <= 1


class Render(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.daemon = cls.enterClassContext(Daemon(cls.folder / "state", cls.folder / "log"))
        cls.results = cls.folder / "dam-results"
        coarse = ["domain.element_size=0.0146", "time.end=0.2", "output.every=0.05", "expect=null"]
        ran = cls.daemon.pfem("run", ROOT / "examples/dam-break.yaml", "--out", cls.results,
                              *(word for change in coarse for word in ("--set", change)))
        assert ran.returncode == 0, ran.stderr

    def render(self, source, name, *flags):
        ended = self.daemon.pfem("render", source, "--out", self.folder / name, "--size", "400", *flags)
        self.assertEqual(ended.returncode, 0, ended.stderr)
        return self.folder / name

    def test_an_animation_shows_the_water_spreading_and_keeping_its_volume(self):
        with Image.open(self.render("1", "dam.gif", "--fps", "5")) as film:
            self.assertEqual((film.n_frames, film.info["duration"], film.info["loop"]), (5, 200, 0))
            fronts = []
            for frame in ImageSequence.Iterator(film):
                water, air = where(frame, WATER), where(frame, AIR)
                self.assertAlmostEqual(water.sum() / (water.sum() + air.sum()), 1 / 8, delta=0.006)
                fronts.append(np.ptp(np.nonzero(water)[1]) / 400 * 0.584)
        self.assertEqual(fronts, sorted(set(fronts)))
        self.assertAlmostEqual(fronts[0], 0.146, delta=0.006)
        self.assertAlmostEqual(fronts[-1], 0.447, delta=0.04)

    def test_a_job_and_its_folder_give_the_same_frames_and_old_ones_go(self):
        (self.folder / "frames").mkdir()
        for name in ("frame-00005.png", "mine.png"):
            (self.folder / "frames" / name).touch()
        frames = self.render("1", "frames", "--field", "Pressure")
        self.assertEqual(sorted(path.name for path in frames.iterdir())[-2:], ["frame-00004.png", "mine.png"])
        for frame in self.render(self.results, "from-folder", "--field", "pressure").iterdir():
            self.assertEqual(frame.read_bytes(), (frames / frame.name).read_bytes())

    def test_one_picture_takes_the_nearest_time_and_the_given_range(self):
        path = self.render("1", "still.png", "--time", "0.02", "--field", "density", "--range", "1,1000")
        with Image.open(path) as still:
            self.assertEqual([side % 2 for side in still.size], [0, 0])
            heavy, light = where(still, HIGH_END).sum(), where(still, LOW_END).sum()
        self.assertAlmostEqual(heavy / (heavy + light), 1 / 8, delta=0.02)
        last = self.render("1", "last.png").read_bytes()
        self.assertEqual(last, self.render("1", "late.png", "--time", "0.18").read_bytes())
        self.assertNotEqual(last, self.render("1", "earlier.png", "--time", "0.17").read_bytes())

    def test_grains_are_drawn_at_their_size_and_open_in_meshio(self):
        results = self.folder / "disc-results"
        ran = self.daemon.pfem("run", ROOT / "examples/falling-disc.yaml", "--out", results, "--set",
                               "grains.disc.diameter=0.05", "--set", "expect=null", "--set", "time.end=0.2")
        self.assertEqual(ran.returncode, 0, ran.stderr)
        with Image.open(self.render(results, "disc.png", "--time", "0")) as still:
            water, disc = where(still, WATER), where(still, (196, 112, 38))
        # Its rim is darker.
        self.assertAlmostEqual(disc.sum() / water.sum() / (0.7 * np.pi * 0.025 ** 2 / 0.24), 1, delta=0.15)
        mesh = meshio.read(results / "fields/00000.vtu")
        (grain,) = mesh.cells_dict["vertex"].ravel()
        np.testing.assert_allclose(mesh.points[grain], [0.2, 0.55, 0])
        self.assertEqual(mesh.point_data["grain"][grain], 0)
        self.assertAlmostEqual(float(mesh.point_data["radius"][grain]), 0.025)

    def test_a_moving_mesh_is_drawn_with_its_bodies_in_an_empty_domain(self):
        results = self.folder / "raft-results"
        ran = self.daemon.pfem("run", ROOT / "examples/floating-box.yaml", "--out", results, "--set",
                               "domain.element_size=0.05", "--set", "expect=null")
        self.assertEqual(ran.returncode, 0, ran.stderr)
        for time, height in (("0", 0.4), ("6", 0.328)):
            path = self.render(results, "raft.png", "--time", time, "--field", "materials")
            with Image.open(path) as still:
                syrup, raft, empty = (where(still, colour) for colour in (WATER, BODY, AIR))
            whole = syrup.sum() + raft.sum() + empty.sum()
            self.assertAlmostEqual(syrup.sum() / whole, 0.3 / 0.8, delta=0.01)
            self.assertAlmostEqual(raft.sum() / whole, 0.08 / 0.8, delta=0.005)
            floor = np.nonzero(syrup)[0].max()
            self.assertAlmostEqual((floor - np.nonzero(raft)[0].mean()) / 400, height, delta=0.008)
        mesh = meshio.read(results / "fields/00050.vtu")
        corners = mesh.points[mesh.cells_dict["triangle"]][:, :, :2]
        areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
        bodies = mesh.point_data["body"][mesh.cells_dict["triangle"][:, 0]]
        np.testing.assert_allclose([areas[bodies == body].sum() for body in (-1, 0)], [0.3, 0.08], rtol=1e-3)

    def test_snapshots_without_any_fluid_can_be_drawn(self):
        drained = ["--set", "boundaries.y_min.type=open"]
        for example, changes in (("sliding-block", []), ("sloshing", drained)):
            results = self.folder / f"{example}-results"
            ran = self.daemon.pfem("run", ROOT / f"examples/{example}.yaml", "--out", results, "--set",
                                   "time.end=1", "--set", "expect=null", *changes)
            self.assertEqual(ran.returncode, 0, ran.stderr)
            self.assertIn("<img", (results / "report.html").read_text())
            with Image.open(self.render(results, "dry.png", "--field", "materials")) as still:
                self.assertEqual(where(still, WATER).sum(), 0)
                self.assertEqual(where(still, BODY).sum() > 1000, example == "sliding-block")

    def test_a_solids_fields_are_drawn_on_it_alone_and_to_its_own_scale(self):
        results = self.folder / "beam-results"
        changes = ["domain.element_size=0.1", "materials.beam.young_modulus=1e10", "time.end=0.2",
                   "materials.fluid.density=2", "expect=null"]
        ran = self.daemon.pfem("run", ROOT / "examples/cantilever.yaml", "--out", results,
                               *(word for change in changes for word in ("--set", change)))
        self.assertEqual(ran.returncode, 0, ran.stderr)
        with Image.open(self.render(results, "beam.png")) as still:
            beam, fluid = where(still, WATER).sum(), where(still, AIR).sum()
        self.assertAlmostEqual(beam / (beam + fluid), 10 / (12.02 * 4.05), delta=0.01)
        for field, place in (("displacement", 10), ("stress", 0)):
            with Image.open(self.render(results, f"{field}.png", "--field", field)) as still:
                self.assertAlmostEqual(where(still, AIR).sum() / fluid, 1, delta=0.05)
                rows, columns = np.nonzero(where(still, AIR))
                greatest = np.nonzero(where(still, HIGH_END)[rows.min():rows.max()])[1]
            self.assertAlmostEqual((greatest.mean() - columns.min()) / np.ptp(columns) * 12, place, delta=0.6)
        # Near the upper face: M y / I from its buoyancy, and a little from the fluid's pressure.
        last = meshio.read(sorted((results / "fields").glob("*.vtu"))[-1])
        node = np.linalg.norm(last.points - [5, 0.4, 0], axis=1).argmin()
        x, y, _ = last.points[node]
        bending, pressure = 6 * y * (10 - x) ** 2, 2 * (2.025 - y)
        self.assertAlmostEqual(last.point_data["stress"].flat[node], bending + pressure / 2, delta=3)

    def test_mistakes_name_their_cause(self):
        for arguments, cause in ((["1", "--field", "heat"], "velocity_y, pressure"), (["9"], "no job 9"),
                                 (["1", "--range", "2,1"], "higher"), (["1", "--out", "a.mp4"], "FILE.gif"),
                                 (["nowhere"], "neither"), ([self.folder], "no case.yaml")):
            ended = pfem(self.daemon.address, "render", *arguments)
            self.assertEqual(ended.returncode, 2, arguments)
            self.assertIn(cause, ended.stderr)


if __name__ == "__main__":
    unittest.main()
