"""Running cases for the validation page, and reading their results."""
import json
import os
import subprocess
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tests.support.programs import BIN, ROOT

Numbers = NDArray[np.float64]

RESULTS = ROOT / "build/validation"
POOL = ThreadPoolExecutor(len(os.sched_getaffinity(0)))


@dataclass
class Run:
    folder: Path
    summary: dict[str, Any]
    columns: dict[str, Numbers]

    def at(self, column: str, time: float) -> float:
        return float(np.interp(time, self.columns["time"], self.columns[column]))

    def picture(self, *flags: str) -> Path:
        path = self.folder / "picture.png"
        subprocess.run([BIN / "pfem", "render", self.folder, "--out", path, *flags], check=True,
                       capture_output=True)
        return path


def run_now(label: str, example: str, changes: dict[str, Any]) -> Run:
    folder = RESULTS / label
    flags = [part for key, value in changes.items() for part in ("--set", f"{key}={json.dumps(value)}")]
    case = ROOT / f"examples/{example}.yaml"
    ended = subprocess.run([BIN / "pfem", "run", case, "--threads", "1", "--out", folder, *flags], text=True,
                           capture_output=True, env=os.environ | {"PFEM_SERVER": ""}, check=False)
    # A job that fails or misses an expectation is a result too.
    if ended.returncode > 1:
        raise RuntimeError(ended.stderr)
    with open(folder / "monitors.csv", encoding="utf-8") as table:
        names = table.readline().strip().split(",")
        columns = dict(zip(names, np.loadtxt(table, delimiter=",", ndmin=2).T))
    summary = json.loads((folder / "summary.json").read_text())
    print(f"{label}: {summary['steps']} steps in {summary['wall_seconds']:.1f} s", flush=True)
    return Run(folder, summary, columns)


def start(label: str, example: str, changes: dict[str, Any] | None = None) -> Future[Run]:
    """Queues an example, with these keys changed, for a core of its own."""
    return POOL.submit(run_now, label, example, changes or {})
