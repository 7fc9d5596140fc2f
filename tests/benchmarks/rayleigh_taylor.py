"""Times the Rayleigh-Taylor example beside interFoam at the same cell size, and judges the targets."""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterable

from tests.benchmarks import interfoam
from tests.support.programs import ROOT

REPEATS = 10
LEAST_SPEED_UP = 12
LEAST_THREAD_GAIN = 1.5
MOST_MEGABYTES = 200


def command(cores: list[int], out: Path) -> list[str]:
    return ["taskset", "--cpu-list", ",".join(map(str, cores)), str(ROOT / "build/bin/pfem"), "run",
            str(ROOT / "examples/rayleigh-taylor.yaml"), "--threads", str(len(cores)), "--out", str(out)]


def run_pfem(cores: list[int], out: Path) -> interfoam.Run:
    """Times the whole command, with the daemon, the report and the download all on these cores."""
    start = time.perf_counter()
    result = subprocess.run(command(cores, out), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    seconds = time.perf_counter() - start
    if result.returncode != 0:
        sys.exit(f"pfem did not meet the example's expectations:\n{result.stdout}")
    header, *_, last = (out / "monitors.csv").read_text().splitlines()
    final = dict(zip(header.split(","), map(float, last.split(","))))
    steps = json.loads((out / "summary.json").read_text())["steps"]
    return interfoam.Run(seconds, steps, final["heavy.y_min"], final["light.y_max"])


def note_peaks(process: int, peaks: dict[int, int]) -> None:
    """Records the resident peak, in bytes, of a process and its descendants."""
    try:
        for line in Path(f"/proc/{process}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                peaks[process] = 1024 * int(line.split()[1])
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            for child in children.read_text().split():
                note_peaks(int(child), peaks)
    except OSError:
        pass  # It has just ended.


def peak_megabytes(cores: list[int], out: Path) -> tuple[float, float]:
    """The worker's peak, and the sum of the peaks of all three processes. Sampling is not timed."""
    peaks: dict[int, int] = {}
    with subprocess.Popen(command(cores, out), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as pfem:
        while pfem.poll() is None:
            note_peaks(pfem.pid, peaks)
            time.sleep(0.005)
    if len(peaks) != 3:
        sys.exit(f"expected the command, a daemon and a worker, but saw {len(peaks)} processes")
    worker = json.loads((out / "summary.json").read_text())["peak_memory_bytes"]
    return worker / 1e6, (worker + sum(sorted(peaks.values())[:2])) / 1e6


def fastest(runs: Iterable[interfoam.Run]) -> interfoam.Run:
    """Other work on the host only ever adds time, and can hold up one core for minutes."""
    return min(runs, key=lambda run: run.seconds)


def main() -> int:
    os.environ.pop("PFEM_SERVER", None)
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        sys.exit("this benchmark needs two cores")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peer = fastest(interfoam.run(folder / f"peer{core}", core) for core in cores)
        pairs = [(run_pfem([cores[repeat % 2]], folder / "one"), run_pfem(cores, folder / "two"))
                 for repeat in range(REPEATS)]
        identical = (folder / "one/monitors.csv").read_bytes() == (folder / "two/monitors.csv").read_bytes()
        worker, total = peak_megabytes(cores, folder / "two")
    one, two = (fastest(runs) for runs in zip(*pairs))

    print("| Code | Seconds | Steps | Spike (-1.12) | Bubble (0.71) |\n|---|---|---|---|---|")
    for label, run in (("interFoam, one core", peer), ("pfem, one core", one), ("pfem, two cores", two)):
        print(f"| {label} | {run.seconds:.2f} | {run.steps} | {run.spike:.3f} | {run.bubble:.3f} |")
    speed_up, gain = peer.seconds / one.seconds, one.seconds / two.seconds
    targets = {
        f"{speed_up:.1f} times interFoam's speed (at least {LEAST_SPEED_UP})": speed_up >= LEAST_SPEED_UP,
        f"two threads gain {gain:.2f} times (at least {LEAST_THREAD_GAIN})": gain >= LEAST_THREAD_GAIN,
        f"peak memory {total:.0f} MB, the worker's {worker:.0f} MB (under {MOST_MEGABYTES})":
            total < MOST_MEGABYTES,
        "one and two threads give identical monitors": identical}
    for text, met in targets.items():
        print("met    " if met else "MISSED ", text)
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
