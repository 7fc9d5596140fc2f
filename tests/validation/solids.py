"""The beams of Becker, Idelsohn and Onate: convergence, and added mass."""
import math
from concurrent.futures import Future

import numpy as np

from tests.validation import figures
from tests.validation.runs import Run, start

SAG = 0.999 * (1.5e-3 + 1.2e-5)  # m: bending and shear by Timoshenko, less buoyancy
IN_VACUUM = 5.108  # Hz
LEAST_ORDER, MOST_MISS = 1.5, 0.05

Section = tuple[dict[str, str], list[str]]


def first_value(run: Future[Run]) -> float:
    return float(run.result().summary["expectations"][0]["actual"])


def start_cantilever(cells: int) -> Future[Run]:
    """Its upper, lower and end faces halve their elements."""
    height, length = 1 / cells, 10 / (10 * cells + 0.5)
    return start(f"cantilever-{cells}", "cantilever", {"domain": {"element_size": length, "box": {
        "min": [0, -1.5 - height / 2], "max": [12 * cells * length, 1.5 - height / 2]}}})


def cantilever() -> Section:
    runs = {cells: start_cantilever(cells) for cells in (2, 4, 8, 16, 32)}
    errors = {cells: abs(first_value(run) / -SAG - 1) for cells, run in runs.items()}
    orders = {cells: math.log2(errors[cells // 2] / errors[cells]) for cells in list(runs)[1:]}
    rows = [[cells, f"{-1000 * first_value(run):.4f}", f"{errors[cells]:.2%}",
             f"{orders[cells]:.2f}" if cells in orders else ""] for cells, run in runs.items()]
    table = figures.table(["Elements across", f"Sag, mm ({1000 * SAG:.4f})", "Error", "Order"], rows)
    missed = [] if min(orders.values()) >= LEAST_ORDER else ["the cantilever's order"]
    return {"cantilever_table": table}, missed


def formula(density: float) -> float:
    return IN_VACUUM / math.sqrt(1 + 1.513 * math.pi * density / 4)


def start_beam(density: float, size: float) -> Future[Run]:
    return start(f"beam-{density}-{size}", "cantilever-3d", {
        "materials.fluid.density": density, "domain.refine[0].element_size": size,
        "time.end": round(2.1 / formula(density), 2)})


def beam_in_fluid() -> Section:
    densities, sizes = [0.0001, 0.1, 0.25, 0.5, 0.99], [0.1, 0.125, 0.167, 0.25, 0.33]
    points = [(0.5, size) for size in sizes] + [(density, 0.125) for density in densities]
    runs = {point: start_beam(*point) for point in dict.fromkeys(points)}
    found = {point: first_value(run) for point, run in runs.items()}
    misses = {point: frequency / formula(point[0]) - 1 for point, frequency in found.items()}

    figure, (left, right) = figures.panels(2, 3.2)
    every = np.linspace(0, 1, 50)
    curve = np.array([formula(density) for density in every])
    left.plot(every, curve, color=figures.REFERENCE, label="Formula, ± 5%")
    left.fill_between(every, (1 - MOST_MISS) * curve, (1 + MOST_MISS) * curve, color=figures.REFERENCE,
                      alpha=0.2)
    left.plot(densities, [found[density, 0.125] for density in densities], "o", color=figures.OURS,
              label="pfem")
    left.set(xlabel="Density of the fluid over the beam's", ylabel="Frequency, Hz")
    left.legend(frameon=False)
    right.plot(np.square(sizes), [found[0.5, size] for size in sizes], "o-", color=figures.OURS)
    right.axhline(formula(0.5), color=figures.REFERENCE)
    right.set(xlabel="Element size squared, at density 0.5", xlim=(0, None))

    rows = [[*point, formula(point[0]), found[point], f"{misses[point]:+.1%}"]
            for point in sorted(runs, key=lambda point: (point[1] != 0.125, point[0], -point[1]))]
    headings = ["Fluid's density", "Element size", "Formula, Hz", "Found, Hz", "Difference"]
    return ({"beam_figure": figures.save(figure, "beam", "The frequency against density and element size"),
             "beam_table": figures.table(headings, rows)},
            [f"the beam at density {density}" for density in densities
             if not abs(misses[density, 0.125]) <= MOST_MISS])
