"""Judges what a second thread gains, and that it changes no result."""
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import grains, timing
from tests.support.results import fingerprint

REPEATS = 3


def compare(method: str, least: float, folder: Path, case: Path, *changes: str) -> dict[str, bool]:
    runs: dict[int, list[timing.Timing]] = {1: [], 2: []}
    for threads in [1, 2] * REPEATS:
        runs[threads].append(timing.run(case, folder / str(threads), *changes, threads=threads))
    one, two = (min(each, key=lambda run: run.seconds) for each in runs.values())
    gain = one.seconds / two.seconds
    timing.print_row(method, " ".join([case.stem, *changes]), f"{one.seconds:.1f}", f"{two.seconds:.1f}",
                     f"{gain:.2f}", f"{one.stepping() / two.stepping():.2f}")
    return {f"{method}: two threads gain {gain:.2f} times (at least {least})": gain >= least,
            f"{method}: the results are identical": fingerprint(folder / "1") == fingerprint(folder / "2")}


def main() -> int:
    if len(timing.CORES) < 2:
        sys.exit("this benchmark needs two cores")
    timing.print_heads("Method", "Case", "One thread, s", "Two, s", "Gain", "In the steps alone")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return timing.judge(
            compare("fixed mesh", 1.7, folder, timing.example("rayleigh-taylor"), "domain.element_size=0.005")
            | compare("grains", 1.7, folder, grains.save_case(grains.COUNT, folder))
            | compare("moving mesh", 1.4, folder, timing.example("free-surface-dam-break-3d")))


if __name__ == "__main__":
    sys.exit(main())
