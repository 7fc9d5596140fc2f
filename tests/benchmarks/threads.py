"""Judges what a second thread gains, and that it changes no result."""
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import grains, timing
from tests.support.results import fingerprint

REPEATS = 3


def compare(method: str, least: float, folder: Path, case: Path, *changes: str) -> dict[str, bool]:
    seconds: dict[int, list[float]] = {1: [], 2: []}
    for threads in [1, 2] * REPEATS:
        seconds[threads].append(timing.run(case, folder / str(threads), *changes, threads=threads).seconds)
    one, two = min(seconds[1]), min(seconds[2])
    timing.print_row(method, " ".join([case.stem, *changes]), f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}")
    return {f"{method}: two threads gain {one / two:.2f} times (at least {least})": one / two >= least,
            f"{method}: the results are identical": fingerprint(folder / "1") == fingerprint(folder / "2")}


def main() -> int:
    if len(timing.CORES) < 2:
        sys.exit("this benchmark needs two cores")
    timing.print_heads("Method", "Case", "One thread, s", "Two, s", "Gain")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return timing.judge(
            compare("fixed mesh", 1.7, folder, timing.example("rayleigh-taylor"), "domain.element_size=0.005")
            | compare("grains", 1.7, folder, grains.save_case(grains.COUNT, folder))
            | compare("moving mesh", 1.4, folder, timing.example("free-surface-dam-break-3d"),
                      "time.end=0.6"))


if __name__ == "__main__":
    sys.exit(main())
