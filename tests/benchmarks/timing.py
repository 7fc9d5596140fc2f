"""Timing a whole `pfem run`, and judging what was timed."""
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.support.programs import BIN, ROOT

CORES = sorted(os.sched_getaffinity(0))[:2]
NOT_STEPS = ("meshing", "set-up", "snapshots", "checkpoints", "report")


@dataclass
class Timing:
    seconds: float  # of the whole command
    summary: dict[str, Any]

    def stage(self, *names: str) -> float:
        return float(sum(stage["seconds"] for stage in self.summary["stages"] if stage["name"] in names))

    def stepping(self) -> float:
        return float(sum(stage["seconds"] for stage in self.summary["stages"])) - self.stage(*NOT_STEPS)


def example(name: str) -> Path:
    return ROOT / f"examples/{name}.yaml"


def run(case: Path, out: Path, *changes: str, threads: int = 1, server: str = "") -> Timing:
    """The command, and a private daemon with its worker, are all kept to one core for each thread."""
    flags = [word for change in changes for word in ("--set", change)]
    began = time.perf_counter()
    ended = subprocess.run(["taskset", "--cpu-list", ",".join(map(str, CORES[:threads])), BIN / "pfem", "run",
                            case, "--threads", str(threads), "--out", out, *flags], text=True,
                           capture_output=True, env=os.environ | {"PFEM_SERVER": server}, check=False)
    seconds = time.perf_counter() - began
    summary = json.loads((out / "summary.json").read_text()) if ended.returncode < 2 else {}
    if summary.get("state") != "SUCCEEDED":
        raise RuntimeError(ended.stderr)
    return Timing(seconds, summary)


def fastest(repeats: int, case: Path, out: Path, *changes: str) -> Timing:
    """Other work on the host only ever adds time."""
    return min((run(case, out, *changes) for _ in range(repeats)), key=lambda timing: timing.seconds)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heads(*heads: str) -> None:
    print()
    print_row(*heads)
    print("|---" * len(heads) + "|")


def judge(targets: dict[str, bool]) -> int:
    """Returns the exit code."""
    for text, met in targets.items():
        print("met    " if met else "MISSED ", text)
    return 0 if all(targets.values()) else 1
