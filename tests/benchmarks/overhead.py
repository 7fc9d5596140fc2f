"""Judges what the service adds to a job of about ten seconds, with a lasting daemon on its one core."""
import os
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import timing
from tests.support.programs import Daemon

MOST_SHARE = 0.05
REPEATS = 3


def main() -> int:
    os.sched_setaffinity(0, timing.CORES[:1])
    with tempfile.TemporaryDirectory() as name, Daemon(Path(name) / "state", Path(name) / "log") as daemon:
        runs = [timing.run(timing.example("rayleigh-taylor"), Path(name) / "out", "domain.element_size=0.005",
                           server=daemon.address) for _ in range(REPEATS)]
        job = min(runs, key=lambda run: run.seconds)
        stat = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()
    # The daemon's work interrupts the worker, and so hides in the stages.
    parts = {"Snapshots": job.stage("snapshots"), "Checkpoints": job.stage("checkpoints"),
             "The daemon": (int(stat[13]) + int(stat[14])) / os.sysconf("SC_CLK_TCK") / REPEATS,
             "Starting, syncing and downloading": job.seconds - job.summary["wall_seconds"]}
    timing.print_heads(f"Of a job of {job.seconds:.1f} s", "Seconds")
    for part, seconds in (parts | {"The report, not counted": job.stage("report")}).items():
        timing.print_row(part, f"{seconds:.2f}")
    share = sum(parts.values()) / job.seconds
    return timing.judge({f"the service takes {share:.1%} (under {MOST_SHARE:.0%})": share < MOST_SHARE})


if __name__ == "__main__":
    sys.exit(main())
