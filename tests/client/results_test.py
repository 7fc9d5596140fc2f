"""Other people's readers open the results folder."""
import csv
import json
import os
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as tree
from pathlib import Path

import meshio
import numpy as np

from tests.support.programs import BIN

NAME = 'sea, "wa<t>er" & \u00e9'


class ResultsFolder(unittest.TestCase):
    def run_still_tank(self, dimension):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        up = "xyz"[dimension - 1]
        case = {
            "gravity": [0] * (dimension - 1) + [-10],
            "domain": {"box": {"min": [0] * dimension, "max": [1] * dimension}, "element_size": 0.0625},
            "materials": {NAME: {"density": 1000, "viscosity": 0}, "air": {"density": 1, "viscosity": 0}},
            "regions": [{"material": "air"}, {"material": NAME, "where": f"{up} < 0.4"}],
            "time": {"end": 0.02, "step": 0.01},
            "monitors": {NAME: {"material": NAME}},
            "expect": [{"of": NAME + ".volume", "value": 0.4, "tolerance": "0.1%"}]}
        subprocess.run([BIN / "pfem", "run", "-", "--out", folder], input=json.dumps(case), text=True,
                       check=True, env=dict(os.environ, PFEM_SERVER=""), capture_output=True)
        return folder

    def test_meshio_reads_the_snapshots(self):
        for dimension, kind in ((2, "triangle"), (3, "tetra")):
            folder = self.run_still_tank(dimension)
            snapshots = tree.parse(folder / "fields.pvd").findall(".//DataSet")
            self.assertEqual([float(entry.get("timestep")) for entry in snapshots], [0, 0.01, 0.02])
            mesh = meshio.read(folder / snapshots[-1].get("file"))
            corners = mesh.points[mesh.cells_dict[kind]][:, :, :dimension]
            np.testing.assert_allclose(np.linalg.det(corners[:, 1:] - corners[:, :1]), 0.0625 ** dimension)
            height = mesh.points[:, dimension - 1]
            exact = 10 * (1 - np.maximum(height, 0.4)) + 10000 * np.maximum(0.4 - height, 0)
            np.testing.assert_allclose(mesh.point_data["pressure"], exact, atol=0.1)
            np.testing.assert_array_equal(mesh.point_data["level." + NAME] > 0, height < 0.4)

    def test_the_table_and_the_summary_parse(self):
        folder = self.run_still_tank(2)
        with open(folder / "monitors.csv", encoding="utf-8", newline="") as table:
            rows = list(csv.DictReader(table))
        self.assertAlmostEqual(float(rows[-1][NAME + ".y_max"]), 0.4, places=5)
        summary = json.loads((folder / "summary.json").read_bytes())
        self.assertEqual((summary["state"], summary["steps"], summary["resumed_from"]), ("SUCCEEDED", 2, 0))
        self.assertGreater(summary["peak_memory_bytes"], 1e6)
        self.assertIn("pressure", [stage["name"] for stage in summary["stages"]])
        self.assertTrue(summary["expectations"][0]["passed"])
        self.assertEqual(summary["volume_ledger"][0]["material"], NAME)


if __name__ == "__main__":
    unittest.main()
