"""A state folder on a small file system that fills up. It is mounted in a namespace of this test's own."""
import contextlib
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from tests.support.programs import ROOT, Daemon

CASE = [ROOT / "examples/dam-break.yaml", "--set", "domain.element_size=0.0146"]
ENDLESS = [*CASE, "--set", "time={end: 10, step: 0.001}", "--set", "output.every=0.001"]


class FullDisk(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.disk = self.folder / "disk"
        self.disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "none", self.disk], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", self.disk], check=True)
        self.daemon = self.enterContext(Daemon(self.disk / "state", self.folder / "log", "--cores", "1"))
        self.assertEqual(self.daemon.pfem("run", *CASE, "--out", self.folder / "before").returncode, 0)

    def fill(self):
        with contextlib.suppress(OSError), open(self.disk / "other", "ab", buffering=0) as other:
            for _ in range(24 * 256):
                other.write(bytes(4096))

    def assert_failed_clearly(self, job):
        ended = self.daemon.json("wait", job)
        self.assertEqual((ended["state"], ended["outcome"]["failure"]["cause"]), ("FAILED", "RESOURCES"))
        self.assertIn("the disk is full", ended["outcome"]["failure"]["message"])

    def assert_first_job_is_whole(self):
        self.assertEqual(self.daemon.pfem("download", "1", "--out", self.folder / "after").returncode, 0)
        subprocess.run(["diff", "-r", self.folder / "before", self.folder / "after"], check=True)

    def test_a_job_that_fills_it_fails_and_the_queue_waits_for_a_delete(self):
        self.daemon.pfem("submit", *ENDLESS)
        self.daemon.pfem("submit", *CASE)
        self.assert_failed_clearly("2")
        self.assertEqual(self.daemon.json("status", "3")["held_because"], "the server's disk is full")
        refused = self.daemon.pfem("submit", *CASE)
        self.assertEqual(refused.returncode, 3)
        self.assertIn("disk is full", refused.stderr)
        self.assert_first_job_is_whole()

        self.assertEqual(self.daemon.pfem("delete", "2").returncode, 0)
        self.assertEqual(self.daemon.pfem("wait", "3").returncode, 0)

    def test_the_daemon_records_and_restarts_when_another_program_fills_it(self):
        self.daemon.pfem("submit", *CASE, "--set", "time={end: 1000, step: 0.001}", "--set", "output.every=1")
        while "progress" not in self.daemon.json("status", "2"):
            time.sleep(0.01)
        self.fill()
        self.assert_failed_clearly("2")
        self.assertEqual(self.daemon.stop(), 0)
        self.fill()
        self.daemon.start()
        self.assert_first_job_is_whole()
        self.fill()
        self.assertEqual(self.daemon.pfem("delete", "2").returncode, 0)

        (self.disk / "other").unlink()
        self.assertEqual(self.daemon.pfem("run", *CASE, "--out", self.folder / "again").returncode, 0)

    def test_far_more_can_be_recorded_than_the_reserve_holds(self):
        self.daemon.pfem("drain")
        ends = ",".join(str(end) for end in range(1, 101))
        self.daemon.pfem("sweep", *CASE, "--set", "time.end=" + ends, "--set", "output=null", "--detach",
                         "--group", "many")
        self.fill()
        for command in ("cancel", "delete"):
            self.assertEqual(self.daemon.pfem(command, "--group", "many").returncode, 0)
        self.assertEqual(len(self.daemon.json("list")["jobs"]), 1)


if __name__ == "__main__":
    if "PFEM_OWN_MOUNTS" in os.environ:
        unittest.main()
    unshare = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "true"], check=False).returncode != 0:
        sys.exit(77)
    os.execvpe(unshare[0], [*unshare, *sys.orig_argv], os.environ | {"PFEM_OWN_MOUNTS": "1"})
