"""Judges the moving mesh: the dam break beside interFoam, and the cost of meshing in 3D."""
import csv
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import interfoam, peer_cases, timing

LEAST_SPEED_UP = 5
MOST_MESHING_SHARE = 0.25
MOST_GROWTH = 1.3  # of the meshing time for each node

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


def beside_interfoam(folder: Path) -> dict[str, bool]:
    out = folder / "out"
    ours = timing.fastest(3, timing.example("free-surface-dam-break"), out, "time.end=1")
    with open(out / "monitors.csv", encoding="utf-8") as table:
        front = next(float(row["water.x_max"]) for row in csv.DictReader(table) if float(row["time"]) >= 0.2)
    tank = peer_cases.dam_break(0.005)
    theirs = interfoam.solve(folder / "foam", timing.CORES[0], tank, peer_cases.CASES["dam-break"].settings)
    timing.print_heads("Code", "Seconds", "Steps", "Front at 0.2 s")
    timing.print_row("interFoam", f"{theirs.seconds:.1f}", theirs.steps,
                     f"{peer_cases.front(tank, theirs.at(0.2)):.3f}")
    timing.print_row("pfem", f"{ours.seconds:.1f}", ours.summary["steps"], f"{front:.3f}")
    ratio = theirs.seconds / ours.seconds
    return {f"{ratio:.1f} times as fast as interFoam (at least {LEAST_SPEED_UP})": ratio >= LEAST_SPEED_UP}


def meshing(folder: Path) -> dict[str, bool]:
    timing.print_heads("Nodes at first", "Steps", "Seconds a step", "Meshing, a node and step", "Its share")
    shares, costs = [], []
    for divisions in (14, 20, 32):
        case = folder / "case.yaml"
        case.write_text(CASE.format(size=0.4 / divisions))
        run = timing.run(case, folder / "out")
        nodes, steps = (divisions + 1) ** 3, run.summary["steps"]
        shares.append(run.stage("remeshing") / run.stepping())
        costs.append(run.stage("remeshing") / steps / nodes)
        timing.print_row(f"{nodes:,}", steps, f"{run.stepping() / steps:.3f}", f"{costs[-1] * 1e6:.2f} µs",
                         f"{shares[-1]:.0%}")
    share, growth = max(shares), costs[-1] / costs[0]
    return {f"meshing takes {share:.0%} (at most {MOST_MESHING_SHARE:.0%})": share <= MOST_MESHING_SHARE,
            f"its time for each node grows {growth:.2f} times (at most {MOST_GROWTH})": growth <= MOST_GROWTH}


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        return timing.judge(beside_interfoam(Path(name)) | meshing(Path(name)))


if __name__ == "__main__":
    sys.exit(main())
