"""The examples as interFoam's tanks, and what their expectations measure there."""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tests.benchmarks.interfoam import Numbers, Settings, Solution, Tank

WATER_AND_AIR = {"heavy": (1000.0, 0.001), "light": (1.0, 1.48e-5)}
RAYLEIGH_TAYLOR_END = 1.118
SAMPLES = (np.arange(16) + 0.5) / 16


@dataclass
class PeerCase:
    tank: Callable[[float], Tank]  # for a size of cell
    cell: float
    settings: Settings  # the fastest that were found to be sound
    # In the order of the example's expectations; None for those that it does not measure.
    measure: Callable[[Tank, Solution], list[float | None]]


def share_between(low: float | Numbers, high: float | Numbers, lower: Numbers, upper: Numbers) -> Numbers:
    return np.asarray(np.clip((np.minimum(high, upper) - np.maximum(low, lower)) / (upper - lower), 0, 1))


def crossings(shares: Numbers, centres: Numbers) -> Numbers:
    """The places along the last axis at which the heavy fluid's share passes one half."""
    excess = shares.reshape(-1, len(centres)) - 0.5
    lines, cells = np.nonzero(excess[:, :-1] * excess[:, 1:] < 0)
    before, after = excess[lines, cells], excess[lines, cells + 1]
    return np.asarray(centres[cells] + np.diff(centres)[cells] * before / (before - after))


def cell_at(tank: Tank, *place: float) -> tuple[int, ...]:
    return tuple(int(np.searchsorted(tank.edges(axis), at)) - 1 for axis, at in enumerate(place))


def depth_at(tank: Tank, shares: Numbers, *place: float) -> float:
    return float(shares[cell_at(tank, *place)] @ np.diff(tank.edges(len(place))))


def rayleigh_taylor(cell: float, viscosity: float = 0.00316228) -> Tank:
    """The mesh starts at y = 0: centred on the interface, interFoam is slower and misses the bubble."""
    def share(lower: list[Numbers], upper: list[Numbers]) -> Numbers:
        xs = (lower[0] + part * (upper[0] - lower[0]) for part in SAMPLES)
        return np.asarray(np.mean([share_between(2 + 0.1 * np.cos(2 * np.pi * x), 4, lower[1], upper[1])
                                   for x in xs], axis=0))

    return Tank([[0, 1], [0, 4]], cell, share, {"heavy": (3, viscosity), "light": (1, viscosity)}, 10,
                RAYLEIGH_TAYLOR_END, 5, "noSlip")


def tips(tank: Tank, solution: Solution) -> list[tuple[float, float]]:
    """The heights of Rayleigh-Taylor's spike and bubble at each output."""
    heights = [crossings(solution.at(moment), tank.centres(1)) - 2 for moment in sorted(solution.fields)]
    return [(float(each.min()), float(each.max())) for each in heights]


def measure_rayleigh_taylor(tank: Tank, solution: Solution) -> list[float | None]:
    spikes, bubbles = zip(*tips(tank, solution))
    return [*spikes[1:], bubbles[2], bubbles[4], None]


def dam_break(cell: float) -> Tank:
    def share(lower: list[Numbers], upper: list[Numbers]) -> Numbers:
        return share_between(0, 0.146, lower[0], upper[0]) * share_between(0, 0.292, lower[1], upper[1])

    return Tank([[0, 0.584]] * 2, cell, share, WATER_AND_AIR, 9.81, 1, 50)


def front(tank: Tank, shares: Numbers) -> float:
    return float(crossings(shares.T, tank.centres(0)).max())


def measure_dam_break(tank: Tank, solution: Solution) -> list[float | None]:
    return [*(front(tank, solution.at(moment)) for moment in (0.1, 0.2)),
            *(depth_at(tank, solution.at(moment), 0.005) for moment in (0.178, 0.244)), None]


def rising_bubble(cell: float) -> Tank:
    def share(lower: list[Numbers], upper: list[Numbers]) -> Numbers:
        xs = (lower[0] + part * (upper[0] - lower[0]) for part in SAMPLES)
        chords = (np.sqrt(np.maximum(0, 0.25 ** 2 - (x - 0.5) ** 2)) for x in xs)
        return np.asarray(1 - np.mean([share_between(0.5 - half, 0.5 + half, lower[1], upper[1])
                                       for half in chords], axis=0))

    return Tank([[0, 1], [0, 2]], cell, share, {"heavy": (1000, 10), "light": (100, 1)}, 0.98, 3, 30,
                "noSlip", tension=24.5)


def measure_rising_bubble(tank: Tank, solution: Solution) -> list[float | None]:
    speeds = [np.average(fields["U"][..., 1], weights=1 - fields["alpha.heavy"])
              for fields in solution.fields.values()]
    height = np.average(tank.centres(1), weights=(1 - solution.at(3)).sum(axis=0))
    return [float(height), float(max(speeds)), None]


def dam_break_in_3d(cell: float) -> Tank:
    def share(lower: list[Numbers], upper: list[Numbers]) -> Numbers:
        return share_between(1.992, 3.22, lower[0], upper[0]) * share_between(0, 0.55, lower[2], upper[2])

    return Tank([[0, 0.6635, 0.8245, 3.22], [0, 0.2985, 0.7015, 1], [0, 0.161, 1]], cell, share,
                WATER_AND_AIR, 9.81, 2, 40, is_open=True, obstacle=(1, 1, 0))


def measure_dam_break_in_3d(tank: Tank, solution: Solution) -> list[float | None]:
    """The outputs are too far apart to catch the peak of pressure."""
    probe = cell_at(tank, 0.825, 0.471, 0.021)
    return [None, float(np.mean([solution.at(moment, "p")[probe] for moment in (0.95, 1, 1, 1.05)])),
            depth_at(tank, solution.at(1), 0.992, 0.5),
            *(depth_at(tank, solution.at(moment), 2.638, 0.5) for moment in (1, 2))]


# Each was the fastest in a search. Longer steps, one corrector or no predictor miss an expectation, diverge
# or take more steps; PCG is slower; and a tighter tolerance gains no accuracy.
CASES = {
    "rayleigh-taylor": PeerCase(rayleigh_taylor, 0.01, Settings(0.5, tolerance=1e-3),
                                measure_rayleigh_taylor),
    "dam-break": PeerCase(dam_break, 0.0073, Settings(1, tolerance=1e-3), measure_dam_break),
    "rising-bubble": PeerCase(rising_bubble, 0.0125, Settings(0.5, tolerance=1e-4), measure_rising_bubble),
    "dam-break-obstacle-3d": PeerCase(dam_break_in_3d, 0.04, Settings(0.7, tolerance=1e-4),
                                      measure_dam_break_in_3d),
}
