"""Judges the moving mesh: the dam break beside interFoam, and the cost of meshing in 3D."""
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks import interfoam
from tests.benchmarks.scaling import NOT_STEPS
from tests.support.programs import BIN, ROOT

LEAST_SPEED_UP = 5
MOST_MESHING_SHARE = 0.25
MOST_GROWTH = 1.3  # of the meshing time for each node
CORE = min(os.sched_getaffinity(0))

# A cube of water collapses, and runs up the far wall.
CASE = """
method: moving_mesh
gravity: [0, 0, -9.81]
domain: {{box: {{min: [0, 0, 0], max: [1.2, 0.4, 0.8]}}, element_size: {size}}}
materials: {{water: {{density: 1000, viscosity: 0.001}}}}
regions: [{{material: water, box: {{min: [0, 0, 0], max: [0.4, 0.4, 0.4]}}}}]
boundaries: {{default: {{type: slip}}}}
time: {{end: 0.6}}
output: {{every: 0.2}}
"""


@dataclass
class Timing:
    seconds: float  # of the whole command
    steps: int
    stepping: float
    meshing: float


def run(case: Path, out: Path, *flags: str) -> Timing:
    began = time.perf_counter()
    subprocess.run(["taskset", "--cpu-list", str(CORE), str(BIN / "pfem"), "run", str(case), "--threads", "1",
                    "--out", str(out), *flags], check=True, capture_output=True,
                   env=os.environ | {"PFEM_SERVER": ""})
    seconds = time.perf_counter() - began
    summary = json.loads((out / "summary.json").read_text())
    stages = {stage["name"]: stage["seconds"] for stage in summary["stages"]}
    return Timing(seconds, summary["steps"], sum(stages[name] for name in stages if name not in NOT_STEPS),
                  stages["remeshing"])


def beside_interfoam(folder: Path) -> dict[str, bool]:
    case, out = ROOT / "examples/free-surface-dam-break.yaml", folder / "out"
    ours = min((run(case, out, "--set", "time.end=1") for _ in range(3)), key=lambda timing: timing.seconds)
    with open(out / "monitors.csv", encoding="utf-8") as table:
        front = next(float(row["water.x_max"]) for row in csv.DictReader(table) if float(row["time"]) >= 0.2)
    seconds, steps, their_front = interfoam.run_dam_break(folder / "foam", CORE)
    print("| Code | Seconds | Steps | Front at 0.2 s |\n|---|---|---|---|")
    print(f"| interFoam | {seconds:.1f} | {steps} | {their_front:.3f} |")
    print(f"| pfem | {ours.seconds:.1f} | {ours.steps} | {front:.3f} |", flush=True)
    ratio = seconds / ours.seconds
    return {f"{ratio:.1f} times as fast as interFoam (at least {LEAST_SPEED_UP})": ratio >= LEAST_SPEED_UP}


def meshing(folder: Path) -> dict[str, bool]:
    print("\n| Nodes at first | Steps | Seconds a step | Meshing, a node and step | Its share |")
    print("|---" * 5 + "|")
    shares, costs = [], []
    for divisions in (14, 20, 32):
        case = folder / "case.yaml"
        case.write_text(CASE.format(size=0.4 / divisions))
        timing = run(case, folder / "out")
        nodes = (divisions + 1) ** 3
        shares.append(timing.meshing / timing.stepping)
        costs.append(timing.meshing / timing.steps / nodes)
        print(f"| {nodes:,} | {timing.steps} | {timing.stepping / timing.steps:.3f} "
              f"| {costs[-1] * 1e6:.2f} µs | {shares[-1]:.0%} |", flush=True)
    share, growth = max(shares), costs[-1] / costs[0]
    return {f"meshing takes {share:.0%} (at most {MOST_MESHING_SHARE:.0%})": share <= MOST_MESHING_SHARE,
            f"its time for each node grows {growth:.2f} times (at most {MOST_GROWTH})": growth <= MOST_GROWTH}


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        targets = beside_interfoam(Path(name)) | meshing(Path(name))
    for text, met in targets.items():
        print("met    " if met else "MISSED ", text)
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
