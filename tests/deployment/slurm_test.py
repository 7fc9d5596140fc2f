"""The Slurm executor, against a real Slurm. Wrappers around its commands make them fail on demand."""
import contextlib
import os
import re
import signal
import tempfile
import unittest
from pathlib import Path

from tests.support.cluster import CORES, Cluster
from tests.support.programs import ROOT, Daemon, eventually, pfem
from tests.support.results import events_of, fingerprint, require_whole

CASE = [ROOT / "examples/dam-break.yaml", "--set", "domain.element_size=0.0292", "--set", "expect=null"]
# Time enough to interrupt it.
LENGTHY = [*CASE, "--set", "time.step=0.000125"]
ENDLESS = [*CASE, "--set", "time={end: 10000, step: 0.001}", "--set", "output.every=10"]

# Each call takes the first line off the command's file of faults, and runs that in its place.
WRAPPER = """#!/bin/sh
real() {{ {program} "$@"; }}
fault=$(head -n 1 "$0.faults")
sed -i 1d "$0.faults"
eval "${{fault:-real \\"\\$@\\"}}"
"""
TIMED_OUT = "echo 'error: Socket timed out on send/recv operation' >&2; exit 1"


def setUpModule():
    global cluster, expected
    folder = Path(unittest.enterModuleContext(tempfile.TemporaryDirectory()))
    cluster = unittest.enterModuleContext(Cluster(folder / "slurm"))
    pfem("", "run", *LENGTHY, "--out", folder / "local")
    expected = fingerprint(folder / "local")


class SlurmCase(unittest.TestCase):
    flags = []

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.wrappers = self.folder / "bin"
        self.wrappers.mkdir()
        for name in ("sbatch", "squeue", "scancel"):
            (self.wrappers / name).write_text(WRAPPER.format(program=cluster.path_of(name)))
            (self.wrappers / name).chmod(0o755)
            self.fail_next(name)
        (self.folder / "pfemd.yaml").write_text(
            "executor: slurm\nfiles: shared $HOME %j 'files'\nslurm-option: ['--comment=a,b', --nice=1]\n"
            f"job-cores: {2 * CORES}\njob-memory: 5GB\n"
            "slurm-poll: 0.2\nslurm-timeout: 5\ncheckpoint-every: 0.3\n")
        self.addCleanup(cluster.clear)
        environment = cluster.environment | {"PATH": f"{self.wrappers}:{os.environ['PATH']}", "SECRET": "1"}
        self.daemon = self.enterContext(Daemon(self.folder / "state", self.folder / "log", "--config",
                                               str(self.folder / "pfemd.yaml"), *self.flags,
                                               environment=environment))

    def fail_next(self, command, *faults):
        (self.wrappers / f"{command}.faults").write_text("".join(fault + "\n" for fault in faults))

    def submit(self, *case):
        return self.daemon.json("submit", *case)["name"].removeprefix("jobs/")

    def status(self, job):
        return self.daemon.json("status", job)

    def log_of(self, job):
        return self.daemon.pfem("logs", job).stdout

    def slurm_ids(self, job):
        return re.findall(r"as Slurm's job (\d+)", self.log_of(job))

    def await_checkpoint(self, job):
        eventually(lambda: "checkpoint" in self.status(job))
        return self.slurm_ids(job)[-1]

    def assert_as_local(self, job, attempts, reference=None):
        self.assertEqual(self.daemon.json("wait", job)["attempts"], attempts, self.log_of(job))
        self.daemon.pfem("download", job, "--out", self.folder / job)
        require_whole(events_of(self.daemon, job), self.folder / job)
        self.assertEqual(fingerprint(self.folder / job), reference or expected)
        self.assertEqual(len(self.slurm_ids(job)), attempts)

    def close_partition(self):
        cluster.call("scontrol", "update", "PartitionName=main", "State=DOWN")
        self.addCleanup(self.open_partition)

    def open_partition(self):
        cluster.call("scontrol", "update", "PartitionName=main", "State=UP")


class Jobs(SlurmCase):
    def test_a_sweep_with_a_cancel_a_kill_and_a_restart_gives_the_local_results(self):
        sweep = ["sweep", *CASE[:1], "--set", "domain.element_size=0.0292", "--set", "time.step=0.000125",
                 "--set", "materials.water.viscosity=0.001,0.01,0.1,1,10"]
        self.assertEqual(self.daemon.pfem(*sweep, "--detach").returncode, 0)
        cluster.call("scancel", "--signal=KILL", "--batch", self.await_checkpoint("1"))
        self.await_checkpoint("2")
        self.daemon.pfem("cancel", "2")
        self.await_checkpoint("3")
        self.assertEqual(self.status("3")["state"], "RUNNING")
        self.daemon.stop(signal.SIGKILL)
        self.daemon.start()

        self.assertEqual(self.daemon.json("wait", "2")["state"], "CANCELLED")
        self.daemon.pfem("download", "2", "--out", self.folder / "2")
        self.assertTrue((self.folder / "2/report.html").exists())
        resumed = self.daemon.json("resume", "2")["name"].removeprefix("jobs/")
        pfem("", *sweep, "--out", self.folder / "local")
        for job, local, attempts in (("1", 1, 2), (resumed, 2, 1), ("3", 3, 1), ("4", 4, 1), ("5", 5, 1)):
            self.assert_as_local(job, attempts, fingerprint(self.folder / f"local/job-{local}"))
        self.assertGreater(self.status("1")["outcome"]["resumed_from"], 0)

    def test_it_asks_for_the_cores_memory_and_time_of_the_job_and_passes_on_no_secret(self):
        job = self.submit(*ENDLESS, "--threads", "2", "--memory-limit", "300MiB", "--time-limit", "10m")
        slurm_id = self.await_checkpoint(job)
        self.assertEqual(cluster.jobs(form="%c %m %l %k %y"), ["2 300M 21:00 a,b 1"])
        worker = cluster.first_process(slurm_id)
        self.assertNotIn(b"SECRET", Path(f"/proc/{worker}/environ").read_bytes())
        self.assertEqual(self.daemon.pfem("render", job, "--out", self.folder / "live.gif").returncode, 0)

    def test_a_job_stays_queued_in_slurm_over_a_restart_and_a_cancel_withdraws_it(self):
        self.close_partition()
        kept, withdrawn = self.submit(*LENGTHY), self.submit(*LENGTHY)
        eventually(lambda: "PartitionDown" in self.status(withdrawn)["held_because"])
        self.assertEqual(self.status(kept)["state"], "QUEUED")
        first, _ = cluster.jobs()
        self.assertEqual(self.daemon.stop(), 0)
        self.daemon.start()
        self.fail_next("scancel", TIMED_OUT, TIMED_OUT)
        self.assertEqual(self.daemon.json("cancel", withdrawn)["state"], "CANCELLED")
        eventually(lambda: cluster.jobs() == [first])
        self.open_partition()
        self.assert_as_local(kept, 1)
        self.assertEqual(self.slurm_ids(kept), [first])

    def test_a_job_that_ends_while_no_daemon_runs_is_recorded_though_slurm_is_down(self):
        job = self.submit(*LENGTHY)
        self.await_checkpoint(job)
        self.assertEqual(self.daemon.stop(), 0)
        eventually(lambda: not cluster.jobs())
        self.fail_next("squeue", *[TIMED_OUT] * 1000)
        self.daemon.start()
        self.assert_as_local(job, 1)

    def test_a_job_whose_node_is_lost_goes_on_from_its_checkpoint(self):
        job = self.submit(*LENGTHY)
        slurm_id = self.await_checkpoint(job)
        # Frozen, it can write no last word.
        cluster.call("scancel", "--signal=STOP", "--batch", slurm_id)
        worker = os.pidfd_open(cluster.first_process(slurm_id))
        self.addCleanup(os.close, worker)
        cluster.call("scontrol", "update", "NodeName=n1", "State=DOWN", "Reason=test")
        # Slurm may have ended it already.
        with contextlib.suppress(ProcessLookupError):
            signal.pidfd_send_signal(worker, signal.SIGKILL)
        cluster.call("scontrol", "update", "NodeName=n1", "State=RESUME")
        self.assert_as_local(job, 2)
        self.assertGreater(self.status(job)["outcome"]["resumed_from"], 0)

    def test_the_local_executor_takes_a_job_over(self):
        job = self.submit(*LENGTHY)
        self.await_checkpoint(job)
        self.daemon.stop()
        with Daemon(self.folder / "state", self.folder / "log") as local:
            self.assertEqual(local.json("wait", job)["attempts"], 2)
            local.pfem("download", job, "--out", self.folder / job)
            require_whole(events_of(local, job), self.folder / job)
        self.assertEqual(fingerprint(self.folder / job), expected)
        self.daemon.start()

    def test_a_job_that_fits_no_node_says_so(self):
        # Slurm queues it all the same, unless it enforces its partitions' limits.
        job = self.submit(*CASE, "--threads", str(CORES + 1))
        eventually(lambda: "no node" in self.status(job)["held_because"])
        failure = self.daemon.json("wait", self.submit(*CASE, "--memory-limit", "5GB"))["outcome"]["failure"]
        self.assertEqual(failure["cause"], "RESOURCES")
        self.assertIn("no node", failure["message"])


class Faults(SlurmCase):
    def submissions(self):
        return [name for name in cluster.jobs("--states=all", form="%j") if name in self.log_of("1")]

    def test_a_submit_that_fails_is_repeated_and_the_job_says_why_it_waits(self):
        self.fail_next("sbatch", *["echo 'error: Invalid account' >&2; exit 1"] * 1000)
        job = self.submit(*LENGTHY)
        eventually(lambda: "Invalid account" in self.status(job)["held_because"])
        self.fail_next("sbatch", "kill -9 $$", "echo nonsense")
        self.assert_as_local(job, 1)
        self.assertEqual(len(self.submissions()), 1)

    def test_a_submit_that_hangs_but_took_effect_is_found_by_its_name(self):
        self.close_partition()
        self.fail_next("sbatch", 'real "$@" >/dev/null; sleep 60')
        job = self.submit(*LENGTHY)
        eventually(lambda: "in Slurm's queue" in self.status(job)["held_because"])
        self.open_partition()
        self.assert_as_local(job, 1)
        self.assertEqual(len(self.submissions()), 1)

    def test_a_submit_that_arrives_twice_runs_once(self):
        self.close_partition()
        self.fail_next("sbatch", f'real "$@"; real "$@"; {TIMED_OUT}')
        job = self.submit(*LENGTHY)
        eventually(lambda: len(cluster.jobs()) == 2)
        self.open_partition()
        self.assert_as_local(job, 1)

    def test_a_job_runs_on_and_another_waits_while_the_controller_is_down(self):
        first = self.submit(*LENGTHY)
        self.await_checkpoint(first)
        cluster.stop("slurmctld")
        try:
            second = self.submit(*LENGTHY)
            self.assert_as_local(first, 1)
            eventually(lambda: "has not taken it" in self.status(second)["held_because"])
        finally:
            cluster.start_controller()
        self.assert_as_local(second, 1)


class MissingWorker(SlurmCase):
    flags = ["--slurm-worker", "/no/such/pfem-worker", "--max-crashes", "2"]

    def test_the_job_fails_and_names_it(self):
        ended = self.daemon.json("wait", self.submit(*CASE))
        self.assertEqual(ended["attempts"], 2)
        self.assertRegex(ended["outcome"]["failure"]["message"], "FAILED.*/no/such/pfem-worker: not found")


class TimeLimit(SlurmCase):
    flags = ["--slurm-time", "1m", "--max-crashes", "1"]

    def test_slurms_warning_makes_a_checkpoint_from_which_the_job_goes_on(self):
        job = self.submit(*LENGTHY)
        cluster.call("scancel", "--signal=USR1", "--batch", self.await_checkpoint(job))
        self.assert_as_local(job, 2)
        self.assertIn("its time on the node is over", self.log_of(job))

    def test_slurm_sends_that_warning_before_the_limit(self):
        job = self.submit(*ENDLESS)
        slurm_id = self.await_checkpoint(job)
        eventually(lambda: len(self.slurm_ids(job)) == 2, seconds=90)
        self.assertEqual(cluster.jobs("--states=all", f"--jobs={slurm_id}", form="%T"), ["COMPLETED"])
        self.assertGreater(self.daemon.json("cancel", job)["outcome"]["resumed_from"], 0)


class Settings(unittest.TestCase):
    def test_a_machine_without_slurm_gets_a_clear_refusal(self):
        with tempfile.TemporaryDirectory() as folder, self.assertRaisesRegex(RuntimeError, "needs sbatch"):
            Daemon(Path(folder) / "state", Path(folder) / "log", "--executor", "slurm",
                   environment={"PATH": folder})


if __name__ == "__main__":
    unittest.main()
