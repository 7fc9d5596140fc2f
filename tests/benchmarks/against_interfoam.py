"""Times examples beside interFoam, on one core each. Arguments choose among them, and `cheapest`."""
import dataclasses
import re
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import interfoam, timing
from tests.benchmarks.peer_cases import CASES, PeerCase

LEAST_SPEED_UPS = {"rayleigh-taylor": 40, "dam-break": 15, "rising-bubble": 5, "dam-break-obstacle-3d": 10,
                   "cheapest": 15}
# Cells across Rayleigh-Taylor's width, and for interFoam its Courant numbers.
LADDER = (16, 20, 25, 32, 40, 50, 64, 80, 100)
COURANTS = (1, 0.75, 0.6, 0.5, 0.45, 0.4, 0.3)


@dataclasses.dataclass
class Result:
    seconds: float
    steps: int
    found: list[float | None]  # by expectation


def bands_of(ours: timing.Timing) -> list[tuple[float, float] | None]:
    """Each expectation's value and tolerance, unless it is a bound."""
    matches = (re.search(r" is (\S+) \+- (\S+)$", verdict["description"])
               for verdict in ours.summary["expectations"])
    return [(float(match[1]), float(match[2])) if match else None for match in matches]


def errors(result: Result, ours: timing.Timing) -> list[float]:
    """In tolerances."""
    return [abs(found - band[0]) / band[1] for found, band in zip(result.found, bands_of(ours), strict=True)
            if found is not None and band is not None]


def run_peer(case: PeerCase, folder: Path) -> Result:
    tank = case.tank(case.cell)
    solution = interfoam.solve(folder / "peer", timing.CORES[0], tank, case.settings)
    return Result(solution.seconds, solution.steps, case.measure(tank, solution))


def compare(name: str, ours: timing.Timing, theirs: Result, sizes: tuple[str, str]) -> dict[str, bool]:
    own = Result(ours.seconds, ours.summary["steps"],
                 [verdict["actual"] for verdict in ours.summary["expectations"]])
    ratio, least = theirs.seconds / own.seconds, LEAST_SPEED_UPS[name]
    for code, size, result in (("pfem", sizes[0], own), ("interFoam", sizes[1], theirs)):
        timing.print_row(name, code, size, result.steps, f"{result.seconds:.3g}",
                         ", ".join(f"{error:.1f}" for error in errors(result, ours)))
    return {f"{name}: {ratio:.1f} times as fast (at least {least})": ratio >= least,
            f"{name}: pfem meets its expectations": ours.summary["passed"]}


def same_size(name: str, folder: Path) -> dict[str, bool]:
    case = CASES[name]
    ours = timing.fastest(1 if name.endswith("3d") else 5, timing.example(name), folder / "out")
    # Its mesh is refined at the obstacle, so the counts are made equal, not the sizes.
    snapshot = min((folder / "out/fields").iterdir()).read_bytes()
    nodes = int(re.findall(rb'NumberOfPoints="(\d+)"', snapshot)[0])
    if name.endswith("3d"):
        excess = len(case.tank(case.cell).numbering()) / nodes
        case = dataclasses.replace(case, cell=case.cell * excess ** (1 / 3))
    cells = len(case.tank(case.cell).numbering())
    return compare(name, ours, run_peer(case, folder), (f"{nodes:,} nodes", f"{cells:,} cells"))


def cheapest(folder: Path) -> dict[str, bool]:
    """Each code takes the coarsest mesh that meets the expectations, and interFoam its longest steps."""
    name = "rayleigh-taylor"
    for across in LADDER:
        ours = timing.fastest(5, timing.example(name), folder / "out", f"domain.element_size={1 / across}")
        if ours.summary["passed"]:
            break
    for cells, courant in ((cells, courant) for cells in LADDER for courant in COURANTS):
        settings = dataclasses.replace(CASES[name].settings, courant=courant, longest_step=0.02)
        theirs = run_peer(dataclasses.replace(CASES[name], cell=1 / cells, settings=settings), folder)
        if max(errors(theirs, ours)) <= 1:
            break
    return compare("cheapest", ours, theirs, (f"{across} across", f"{cells} across, Courant {courant}"))


def main() -> int:
    timing.print_heads("Case", "Code", "Mesh", "Steps", "Seconds", "Errors, in tolerances")
    targets: dict[str, bool] = {}
    for name in sys.argv[1:] or LEAST_SPEED_UPS:
        with tempfile.TemporaryDirectory() as folder:
            targets |= cheapest(Path(folder)) if name == "cheapest" else same_size(name, Path(folder))
    return timing.judge(targets)


if __name__ == "__main__":
    sys.exit(main())
