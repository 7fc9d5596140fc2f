"""What each job costs the daemon while it runs, locally and under Slurm."""
import os
import tempfile
import time
from pathlib import Path

from tests.support.cluster import Cluster
from tests.support.programs import ROOT, Daemon, eventually

SECONDS = 20
WAITING = 256
CASE = [str(ROOT / "examples/rayleigh-taylor.yaml"), "--set", "time={end: 1000, step: 0.0001}", "--set",
        "output.every=10", "--threads", "1"]


def share_of_a_core(daemon: Daemon) -> float:
    def used() -> float:
        fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    before = used()
    time.sleep(SECONDS)
    return (used() - before) / SECONDS


def measure_running(where: str, daemon: Daemon, state: Path) -> None:
    idle = share_of_a_core(daemon)
    daemon.pfem("submit", *CASE)
    eventually(lambda: "progress" in daemon.json("status", "1"))
    busy = share_of_a_core(daemon)
    job = daemon.json("cancel", "1")
    daemon.pfem("drain", "--wait")
    daemon.stop()
    stored = (state / "jobs.sqlite").stat().st_size
    daemon.start()
    print(f"| A job that runs {where} | {busy - idle:.2%} of a core; "
          f"{int(job['last_event']) / SECONDS:.0f} events a second; "
          f"{stored / job['progress']['step']:.0f} bytes of database a step |")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Cluster(Path(name) / "slurm") as cluster:
        folder = Path(name)
        with Daemon(folder / "local", folder / "log") as daemon:
            measure_running("locally", daemon, folder / "local")
        with Daemon(folder / "far", folder / "log", "--executor", "slurm",
                    environment=cluster.environment) as daemon:
            measure_running("in Slurm", daemon, folder / "far")
            cluster.call("scontrol", "update", "PartitionName=main", "State=DOWN")
            start = time.monotonic()
            daemon.pfem("sweep", *CASE[:1], "--threads", "1", "--detach", "--set",
                        "time.end=" + ",".join(str(end) for end in range(3, 3 + WAITING)))
            eventually(lambda: len(cluster.jobs()) == WAITING)
            print(f"| Handing jobs to Slurm | {WAITING / (time.monotonic() - start):.0f} a second |")
            print(f"| {WAITING} jobs that wait in Slurm | {share_of_a_core(daemon):.1%} of a core |")


if __name__ == "__main__":
    main()
