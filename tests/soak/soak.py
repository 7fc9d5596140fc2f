"""Kills a daemon and its workers at random moments, while clients submit, watch, cancel and resume jobs.

Every acknowledged job must end as an unbroken run does, bit for bit, and every watcher must see each event
and each row once. All is on loopback, and only this script's own daemon and its workers are killed.
"""
import argparse
import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support.programs import ROOT, Daemon, pfem
from tests.support.results import events_of, fingerprint, require, require_whole

CLIENTS = 3
CASES = {"dam-break": "0.01", "rayleigh-taylor": "0.02", "standing-wave-3d": "0.0625",
         "driven-cavity": "0.03"}


def case_arguments(name: str) -> list[str]:
    return [str(ROOT / "examples" / f"{name}.yaml"), "--set", f"domain.element_size={CASES[name]}"]


class Soak:
    def __init__(self, daemon: Daemon, folder: Path) -> None:
        self.daemon = daemon
        self.folder = folder
        self.calm = threading.Event()
        self.acknowledged: list[str] = []
        self.compared: list[str] = []
        self.expected = {}
        for name in CASES:
            pfem("", "run", *case_arguments(name), "--out", folder / name)
            self.expected[name] = fingerprint(folder / name)

    def start_job(self, *arguments: str) -> str:
        job = self.daemon.json(*arguments)["name"].removeprefix("jobs/")
        self.acknowledged.append(job)
        return str(job)

    def check_job(self, job: str, case: str) -> None:
        events = events_of(self.daemon, job)
        with tempfile.TemporaryDirectory(dir=self.folder) as results:
            self.daemon.pfem("download", job, "--out", results)
            require(fingerprint(Path(results)) == self.expected[case], f"job {job}: its results differ")
            require_whole(events, Path(results))
        self.compared.append(job)

    def be_a_client(self, chance: random.Random) -> None:
        while not self.calm.is_set():
            case = chance.choice(list(CASES))
            job = self.start_job("submit", *case_arguments(case), "--threads", chance.choice("112"))
            if chance.random() < 0.3:
                time.sleep(chance.uniform(0, 1.5))
                cancelled = self.daemon.json("cancel", job)
                require(cancelled["state"] in ("CANCELLED", "SUCCEEDED"), f"job {job}: {cancelled}")
                if "checkpoint" not in cancelled:
                    continue
                if cancelled["state"] == "CANCELLED":
                    job = self.start_job("resume", job)
            self.check_job(job, case)

    def kill_one(self, chance: random.Random) -> str:
        time.sleep(chance.uniform(0, 0.6))
        workers = self.daemon.workers()
        if workers and chance.random() < 0.5:
            try:
                os.kill(chance.choice(workers), signal.SIGKILL)
                return "kills of a worker"
            except ProcessLookupError:
                pass
        require(self.daemon.stop(signal.SIGKILL) == -signal.SIGKILL, "the daemon had ended by itself")
        self.daemon.start()
        return "kills of the daemon"

    def run(self, kills: int, seed: int) -> Counter[str]:
        tally: Counter[str] = Counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(self.be_a_client, random.Random(f"{seed} {n}")) for n in range(CLIENTS)]
            chance = random.Random(seed)
            try:
                while tally.total() < kills and not any(client.done() for client in clients):
                    tally[self.kill_one(chance)] += 1
            finally:
                self.calm.set()
            for client in clients:
                client.result()

        jobs = self.daemon.json("list", "--limit", "100000")["jobs"]
        require(sorted(job["name"].removeprefix("jobs/") for job in jobs) == sorted(self.acknowledged),
                "the server's jobs are not those that were acknowledged")
        require(not self.daemon.workers(), "a worker is left")
        tally["jobs acknowledged"] = len(jobs)
        tally["jobs identical to an unbroken run"] = len(self.compared)
        tally["jobs cancelled"] = sum(job["state"] == "CANCELLED" for job in jobs)
        tally["jobs that ended from a checkpoint"] = sum(job["outcome"]["resumed_from"] > 0 for job in jobs)
        tally["attempts"] = sum(job["attempts"] for job in jobs)
        require(tally["attempts"] > len(jobs), "no job was interrupted")
        return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    # These kills are not the jobs' fault, so they should not count towards the limit on crashes.
    flags = ["--cores", "2", "--checkpoint-every", "0.05", "--max-crashes", str(arguments.kills + 1)]
    with tempfile.TemporaryDirectory(prefix="pfem-soak-") as name:
        folder = Path(name)
        with Daemon(folder / "state", folder / "log", *flags) as daemon:
            tally = Soak(daemon, folder).run(arguments.kills, arguments.seed)
    for what, count in tally.items():
        print(count, what)
    return 0


if __name__ == "__main__":
    sys.exit(main())
