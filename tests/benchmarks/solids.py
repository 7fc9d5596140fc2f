"""Judges the time and memory of the two largest examples with solids, on two cores."""
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import timing

MOST_SECONDS, MOST_BYTES = 20 * 60, 4e9


def main() -> int:
    timing.print_heads("Example", "Steps", "Seconds", "Of which the coupled solve", "Peak memory, MB")
    targets = {}
    for name in ("flag-behind-cylinder", "cantilever-3d"):
        with tempfile.TemporaryDirectory() as folder:
            run = timing.run(timing.example(name), Path(folder), threads=2)
        memory = run.summary["peak_memory_bytes"]
        timing.print_row(name, run.summary["steps"], f"{run.seconds:.0f}",
                         f"{run.stage('coupled solve'):.0f}", f"{memory / 1e6:.0f}")
        targets[f"{name} passes within its time and memory"] = (
            run.summary["passed"] and run.seconds <= MOST_SECONDS and memory <= MOST_BYTES)
    return timing.judge(targets)


if __name__ == "__main__":
    sys.exit(main())
