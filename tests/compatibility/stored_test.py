"""This build keeps all that each stored version made and offered. store.py makes the archives."""
import json
import shutil
import subprocess
import tarfile
import tempfile
import unittest
from pathlib import Path

from tests.compatibility.store import BUF, BUF_ENVIRONMENT, HERE, words_of
from tests.support.programs import ROOT, Daemon
from tests.support.results import events_of


def part_of(now, then):
    """`now`, without the keys that were added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: part_of(now.get(key), value) for key, value in then.items()}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [part_of(*pair) for pair in zip(now, then)]
    return now


class Stored:
    archive = None

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        with tarfile.open(self.archive) as archive:
            archive.extractall(self.folder)
        self.facts = json.loads((self.folder / "facts.json").read_text())

    def start_daemon(self):
        daemon = self.enterContext(Daemon(self.folder / "state", self.folder / "log", "--cores", "1"))
        daemon.token = self.facts["token"]
        return daemon

    def test_the_state_folder_opens_whole(self):
        daemon = self.start_daemon()
        for job in self.facts["ended"]:
            self.assertEqual(part_of(daemon.json("status", job["name"]), job), job)
            events = self.facts["events"][job["name"]]
            self.assertEqual(part_of(events_of(daemon, job["name"]), events), events)
        for job in self.facts["resumes"]:
            self.assertEqual(daemon.pfem("download", job, "--out", self.folder / job).returncode, 0)
            subprocess.run(["diff", "-r", self.folder / job, self.folder / f"state/jobs/{job}/results"],
                           check=True)
            drawn = daemon.pfem("render", job, "--time", "0", "--size", "100",
                                "--out", self.folder / "flow.png")
            self.assertEqual(drawn.returncode, 0, drawn.stderr)
        self.assertIn(str(self.facts["quota"]), daemon.pfem("quota", "ann").stdout)

        ended = {job["name"] for job in self.facts["ended"]}
        queued, running = [daemon.json("wait", job["name"]) for job in daemon.json(
            "list", "--label", "kind=é", "--limit", "100")["jobs"] if job["name"] not in ended]
        self.assertEqual((queued["state"], running["state"]), ("SUCCEEDED", "SUCCEEDED"))
        self.assertGreater(running["outcome"]["resumed_from"], 0)

    def test_each_checkpoint_goes_on(self):
        daemon = self.start_daemon()
        for job, resume in self.facts["resumes"].items():
            ended = daemon.json("wait", daemon.json("resume", job, *resume["flags"])["name"])
            with self.subTest(ended["display_name"]):
                self.assertEqual(ended["state"], "SUCCEEDED")
                self.assertEqual(ended["outcome"]["resumed_from"], resume["from"])
                # The numerics may improve, but where things are must carry over.
                found = dict(zip(ended["monitor_columns"], ended["monitor_values"]))
                self.assertLessEqual(resume["monitors"].keys(), found.keys())
                for column, value in resume["monitors"].items():
                    if column.endswith(("volume", "centroid_y", "mass")):
                        self.assertAlmostEqual(found[column], value, delta=0.02 * abs(value), msg=column)

    def test_each_case_file_is_accepted(self):
        daemon = self.start_daemon()
        cases = list((self.folder / "cases").glob("*.yaml"))
        self.assertTrue(cases)
        for case in cases:
            checked = daemon.pfem("check", case)
            self.assertEqual(checked.returncode, 0, checked.stderr)

    def test_each_command_and_flag_remains(self):
        self.assertEqual(set(self.facts["words"]) - set(words_of("pfem") + words_of("pfemd")), set())

    def test_the_protos_break_nothing(self):
        def breaking(protos):
            return subprocess.run([BUF, "breaking", protos, "--against", self.folder / "protos.binpb"],
                                  text=True, env=BUF_ENVIRONMENT, capture_output=True)

        found = breaking(ROOT / "proto")
        self.assertEqual(found.returncode, 0, found.stdout + found.stderr)
        # The guard itself must work.
        changed = Path(shutil.copytree(ROOT / "proto", self.folder / "proto")) / "pfem/v1/job.proto"
        changed.write_text(changed.read_text().replace(" attempts = ", " starts = "))
        self.assertIn('"attempts" to "starts"', breaking(self.folder / "proto").stdout)


def load_tests(loader, *_):
    archives = sorted(HERE.glob("*.tar.xz"))
    assert archives
    return unittest.TestSuite(
        loader.loadTestsFromTestCase(type(archive.name, (Stored, unittest.TestCase), {"archive": archive}))
        for archive in archives)


if __name__ == "__main__":
    unittest.main()
