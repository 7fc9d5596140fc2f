"""Judges what ten times the elements cost, in time per step and in memory, and the memory of five million."""
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks import timing

REPEATS = 3
COARSE_STEPS = 16
MOST_TIME, MOST_MEMORY = 13, 11
LARGE_DIVISIONS, MOST_BYTES = 95, 1200

# A vortex winds up the interface between two fluids, so that every part of a step has work from the start.
CASE = """
gravity: {gravity}
domain: {{box: {{min: {lower}, max: {upper}}}, element_size: {size}}}
materials: {{heavy: {{density: 3, viscosity: 0.001}}, light: {{density: 1, viscosity: 0.001}}}}
regions:
  - {{material: light, velocity: &vortex {vortex}}}
  - {{material: heavy, where: y > 0.5, velocity: *vortex}}
boundaries: {{default: {{type: slip}}}}
time: {{end: {end}, step: {step}}}
output: {{every: {end}}}
monitors: {{heavy: {{material: heavy}}}}
"""


@dataclass(order=True)
class Cost:
    elements: int
    seconds_per_step: float
    memory: int


def measure(dimension: int, divisions: int, end: float, folder: Path) -> Cost:
    """One core, at a Courant number of about 2 on any mesh."""
    step = 2 / divisions
    vortex = ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)", "0"]
    case = folder / "case.yaml"
    case.write_text(CASE.format(gravity=[0, -1, 0][:dimension], lower=[0] * dimension, upper=[1] * dimension,
                                size=1 / divisions, vortex=vortex[:dimension], step=step, end=end))
    run = timing.run(case, folder / "out")
    return Cost((2 if dimension == 2 else 6) * divisions ** dimension, run.stepping() / run.summary["steps"],
                run.summary["peak_memory_bytes"])


def main() -> int:
    print("| Mesh | Elements | Seconds a step | Peak memory, MB |\n|---|---|---|---|")
    targets = {}
    for dimension, sizes in ((2, (224, 708)), (3, (26, 56))):
        end = COARSE_STEPS * 2 / sizes[0]
        with tempfile.TemporaryDirectory() as name:
            rounds = [[measure(dimension, size, end, Path(name)) for size in sizes] for _ in range(REPEATS)]
        # Other work on the host only ever adds time.
        small, large = (min(costs) for costs in zip(*rounds))
        for cost in (small, large):
            print(f"| {dimension}D | {cost.elements:,} | {cost.seconds_per_step:.3g} "
                  f"| {cost.memory / 1e6:.0f} |")
        time, memory = large.seconds_per_step / small.seconds_per_step, large.memory / small.memory
        growth = f"{dimension}D: {large.elements / small.elements:.2f} times the elements take"
        targets[f"{growth} {time:.1f} times the time (at most {MOST_TIME})"] = time <= MOST_TIME
        targets[f"{growth} {memory:.1f} times the memory (at most {MOST_MEMORY})"] = memory <= MOST_MEMORY
    with tempfile.TemporaryDirectory() as name:
        huge = measure(3, LARGE_DIVISIONS, 20 / LARGE_DIVISIONS, Path(name))
    timing.print_row("3D", f"{huge.elements:,}", f"{huge.seconds_per_step:.3g}", f"{huge.memory / 1e6:.0f}")
    size = huge.memory / huge.elements
    targets[f"each of those tetrahedra takes {size:.0f} bytes (under {MOST_BYTES})"] = size < MOST_BYTES
    return timing.judge(targets)


if __name__ == "__main__":
    sys.exit(main())
