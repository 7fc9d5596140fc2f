"""Stores what this build makes and offers, as VERSION.tar.xz beside this file, for stored_test.py.

Run it for a release, with `python3 -m tests.compatibility.store`. A released archive never changes.
"""
import json
import os
import shutil
import signal
import subprocess
import tarfile
import tempfile
from pathlib import Path

from tests.support.programs import BIN, ROOT, Daemon, eventually, pfem
from tests.support.results import events_of

HERE = Path(__file__).parent
BUF = ROOT / "client/web/node_modules/.bin/buf"
# buf's launcher needs the Node that lies beside it.
BUF_ENVIRONMENT = os.environ | {"PATH": f"{BUF.parent}:{os.environ['PATH']}"}

SMALL = "domain.element_size=0.06"
# Each kind of state that a checkpoint may hold: an example, a time, and what makes it small.
CHECKPOINTS = [
    ("dam-break", 0.1, ["domain.element_size=0.05", "tables.pull.file=pull.csv", "gravity[1]=pull"]),
    ("standing-wave-3d", 0.1, ["domain.element_size=0.25"]),
    ("cylinder-wake", 0.1, ["domain.element_size=0.1", "domain.obstacles.cylinder.element_size=0.04"]),
    ("heated-cavity", 0.02, ["domain.element_size=0.1"]),
    ("rising-bubble", 0.2, ["domain.element_size=0.12"]),
    ("dam-break-elastic-wall", 0.03, ["domain={box: {min: [0, 0], max: [0.4, 0.32]}, element_size: 0.025}",
                                      "regions[2].box.max[0]=0.34"]),
    ("falling-disc", 0.1, ["domain.element_size=0.1"]),
    ("bodies-in-a-tank", 0.1, ["domain.element_size=0.04"]),
    ("grains-in-a-tank", 0.1, ["domain.element_size=0.05"]),
    ("eroding-shore", 1, ["domain.element_size=1"]),
    ("filling-a-container", 0.1, ["domain.element_size=0.08"]),
]


def words_of(program: str, *command: str) -> list[str]:
    """Every command and flag, each with the commands that lead to it."""
    def complete(word: str) -> list[str]:
        return subprocess.run([BIN / program, "--complete", *command, word], text=True, capture_output=True,
                              check=True).stdout.split()

    below = [] if command == ("example",) else complete("")
    return [" ".join([program, *command, word]) for word in complete("-") + complete("")] + [
        line for word in below for line in words_of(program, *command, word)]


def settings(changes: list[str]) -> list[str]:
    return [word for change in changes for word in ("--set", change)]


def submit(daemon: Daemon, example: str, end: float, *changes: str) -> str:
    changes = ("expect=null", f"time.end={end}", f"output={{every: {end}}}", *changes)
    job = daemon.json("submit", f"cases/{example}.yaml", "--label", "kind=é", "--group", "stored",
                      *settings(list(changes)))
    return str(job["name"]).removeprefix("jobs/")


def end_jobs(daemon: Daemon) -> dict[str, object]:
    """Returns, by job, the flags of a resume and the summary that it then has."""
    resumes: dict[str, object] = {}
    for example, time, changes in CHECKPOINTS:
        job = submit(daemon, example, time, *changes)
        daemon.json("wait", job)
        flags = settings([f"time.end={1.5 * time}"])
        later = daemon.json("wait", daemon.json("resume", job, *flags)["name"])
        resumes[job] = {"flags": flags, "from": time,
                        "monitors": dict(zip(later["monitor_columns"], later["monitor_values"]))}
        daemon.pfem("delete", later["name"])
    daemon.json("wait", submit(daemon, "dam-break", 0.1, SMALL, "gravity[1]=-1e300"))
    daemon.pfem("cancel", submit(daemon, "dam-break", 100, SMALL))
    return resumes


def describe_state() -> dict[str, object]:
    Path("pull.csv").write_text("t,g\n0,-9.81\n1,-9\n")
    daemon = Daemon(Path("live"), Path("log"), "--cores", "1", "--checkpoint-every", "0.05")
    try:
        daemon.token = daemon.pfem("token", "create", "ann", "--role", "admin").stdout.strip()
        daemon.pfem("quota", "ann", "--jobs", "77")
        resumes = end_jobs(daemon)
        jobs = daemon.json("list", "--limit", "100")["jobs"]
        facts = {"token": daemon.token, "quota": 77, "resumes": resumes, "ended": jobs,
                 "events": {job["name"]: events_of(daemon, job["name"]) for job in jobs}}
        # One is left running, and one queued.
        running = submit(daemon, "dam-break", 3, SMALL, "time.step=0.001", "monitors=null")
        submit(daemon, "dam-break", 0.1, SMALL)
        eventually(lambda: "checkpoint" in daemon.json("status", running))
    finally:
        daemon.stop(signal.SIGKILL)
    # As a crash leaves it, write-ahead log and all; but for its size, without the spare checkpoints.
    for job in resumes:
        for spare in sorted(Path(f"live/jobs/{job}/checkpoints").iterdir())[:-1]:
            spare.unlink()
    shutil.copytree("live", "state", ignore=shutil.ignore_patterns("reserve"))
    return facts


def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def main() -> None:
    version = pfem("", "--version").stdout.split()[1]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        shutil.copytree(ROOT / "examples", "cases", ignore=shutil.ignore_patterns("python"))
        facts = describe_state() | {"words": words_of("pfem") + words_of("pfemd")}
        Path("facts.json").write_text(json.dumps(facts, indent=1))
        subprocess.run([BUF, "build", ROOT / "proto", "--exclude-source-info", "--output", "protos.binpb"],
                       env=BUF_ENVIRONMENT, check=True)
        with tarfile.open(HERE / f"{version}.tar.xz", "x:xz") as archive:
            for name in ("facts.json", "protos.binpb", "cases", "state"):
                archive.add(name, filter=without_owner)


if __name__ == "__main__":
    main()
