"""Examples as OpenFOAM cases, run with interFoam.

The schemes are of second order. Pressure is solved by multigrid, which is twice as fast here as conjugate
gradients. Rayleigh-Taylor takes the Courant number 0.5: at 1 the spike ends at -1.27, not -1.12. Its mesh
starts at y = 0: centred on the interface, interFoam takes more steps and misses the bubble's height.
"""
import os
import re
import shutil
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

import numpy as np
from numpy.typing import NDArray

Entries = dict[str, Union[str, float, "Entries"]]

Numbers = NDArray[np.float64]

BOTTOM = -2.0
END = 1.118
VISCOSITY = 0.00316228


@dataclass
class Tank:
    """Two fluids in a box of square cells, with slip on its sides."""
    heavy_shares: Numbers  # by row and column
    cell: float
    fluids: dict[str, tuple[float, float]]  # the density and the viscosity of "heavy" and "light"
    gravity: float
    ends: str  # OpenFOAM's condition for the velocity at the top and the bottom
    end: float
    courant: float
    longest_step: float = 0.01


@dataclass
class Run:
    seconds: float
    steps: int
    spike: float
    bubble: float
    history: dict[float, tuple[float, float]] = field(default_factory=dict)  # both, by time


def render(entries: Entries) -> str:
    return "".join(f"{key} {{\n{render(value)}}}\n" if isinstance(value, dict) else f"{key} {value};\n"
                   for key, value in entries.items())


def save(path: Path, entries: Entries, kind: str = "dictionary") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header: Entries = {"FoamFile": {"version": 2.0, "format": "ascii", "class": kind, "object": path.name}}
    path.write_text(render(header) + render(entries))


def save_system(folder: Path, tank: Tank) -> None:
    rows, columns = tank.heavy_shares.shape
    patches = {"sides": ("wall", "(0 4 7 3) (1 2 6 5)"), "ends": ("wall", "(0 1 5 4) (3 7 6 2)"),
               "faces": ("empty", "(0 3 2 1) (4 5 6 7)")}
    outline = [(x * columns * tank.cell, y * rows * tank.cell) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    save(folder / "blockMeshDict", {
        "vertices": "(" + " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in outline) + ")",
        "blocks": f"(hex (0 1 2 3 4 5 6 7) ({columns} {rows} 1) simpleGrading (1 1 1))",
        "boundary": "(" + render({name: {"type": kind, "faces": f"({faces})"}
                                  for name, (kind, faces) in patches.items()}) + ")"})
    save(folder / "controlDict", {
        "startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": tank.end,
        "deltaT": 0.001, "adjustTimeStep": "yes", "maxCo": tank.courant, "maxAlphaCo": tank.courant,
        "maxDeltaT": tank.longest_step, "writeControl": "adjustable", "writeInterval": tank.end / 5,
        "writeFormat": "ascii"})
    save(folder / "fvSchemes", {
        "ddtSchemes": {"default": "CrankNicolson 0.9"},
        "gradSchemes": {"default": "Gauss linear"},
        "divSchemes": {"default": "Gauss linear", "div(rhoPhi,U)": "Gauss linearUpwind grad(U)",
                       "div(phi,alpha)": "Gauss vanLeer"},
        "laplacianSchemes": {"default": "Gauss linear orthogonal"},
        "interpolationSchemes": {"default": "linear"},
        "snGradSchemes": {"default": "orthogonal"}})
    multigrid: Entries = {"solver": "GAMG", "smoother": "DIC", "tolerance": 1e-7, "relTol": 0}
    sweeps: Entries = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "relTol": 0}
    save(folder / "fvSolution", {
        "solvers": {
            '"alpha.*"': {**sweeps, "tolerance": 1e-8, "nAlphaCorr": 1, "nAlphaSubCycles": 1, "cAlpha": 1,
                          "MULESCorr": "no", "nLimiterIter": 3, "clip": "true"},
            '"pcorr.*"': {**multigrid, "tolerance": 1e-5},
            "p_rgh": {**multigrid, "relTol": 0.05},
            "p_rghFinal": multigrid,
            '"U.*"': {**sweeps, "tolerance": 1e-6}},
        "PIMPLE": {"momentumPredictor": "yes", "nOuterCorrectors": 1, "nCorrectors": 2,
                   "nNonOrthogonalCorrectors": 0, "pRefCell": columns * rows - 1, "pRefValue": 0}})


def save_physics(case: Path, tank: Tank) -> None:
    def fluid(density: float, viscosity: float) -> Entries:
        return {"transportModel": "Newtonian", "rho": density, "nu": viscosity / density}

    def entries(dimensions: str, values: str, sides: Entries, ends: Entries) -> Entries:
        return {"dimensions": f"[{dimensions} 0 0 0 0]", "internalField": values,
                "boundaryField": {"sides": sides, "ends": ends, "faces": {"type": "empty"}}}

    save(case / "constant/transportProperties",
         {"phases": "(heavy light)", "sigma": 0,
          **{name: fluid(*constants) for name, constants in tank.fluids.items()}})
    save(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    save(case / "constant/g", {"dimensions": "[0 1 -2 0 0 0 0]", "value": f"(0 {-tank.gravity} 0)"},
         "uniformDimensionedVectorField")
    level: Entries = {"type": "zeroGradient"}
    sealed: Entries = {"type": "fixedFluxPressure", "value": "uniform 0"}
    shares = " ".join(f"{share:.8g}" for share in tank.heavy_shares.ravel())
    listed = f"nonuniform List<scalar> {tank.heavy_shares.size} ({shares})"
    save(case / "0/alpha.heavy", entries("0 0 0", listed, level, level), "volScalarField")
    save(case / "0/p_rgh", entries("1 -1 -2", "uniform 0", sealed, sealed), "volScalarField")
    save(case / "0/U", entries("0 1 -1", "uniform (0 0 0)", {"type": "slip"}, {"type": tank.ends}),
         "volVectorField")


def solve(case: Path, core: int | None, tank: Tank) -> tuple[float, int, dict[float, Numbers]]:
    """The seconds of the solver alone, its steps, and the heavy fluid's shares at each fifth of the run."""
    shutil.rmtree(case, ignore_errors=True)
    save_system(case / "system", tank)
    save_physics(case, tank)
    environment = dict(os.environ, WM_PROJECT_DIR="/usr/share/openfoam")
    subprocess.run(["blockMesh"], cwd=case, env=environment, check=True, stdout=subprocess.DEVNULL)
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    start = time.perf_counter()
    log = subprocess.run([*pinning, "interFoam"], cwd=case, env=environment, check=True,
                         stdout=subprocess.PIPE, text=True).stdout
    seconds = time.perf_counter() - start
    shares = {}
    for snapshot in case.glob("[0-9]*"):
        listing = (snapshot / "alpha.heavy").read_text().partition("internalField")[2]
        numbers = listing[listing.index("(") + 1:listing.index(")")]
        shares[float(snapshot.name)] = np.array(numbers.split(), dtype=float).reshape(tank.heavy_shares.shape)
    return seconds, len(re.findall("^Time = ", log, re.MULTILINE)), shares


def crossings(shares: Numbers, cell: float) -> Numbers:
    """The distances along the first axis at which the heavy fluid's share passes one half."""
    excess = shares - 0.5
    rows, columns = np.nonzero(excess[:-1] * excess[1:] < 0)
    below, above = excess[rows, columns], excess[rows + 1, columns]
    return np.asarray(cell * (rows + 0.5 + below / (below - above)))


def run(case: Path, core: int | None, viscosity: float = VISCOSITY) -> Run:
    """Rayleigh-Taylor. A cell's share above y = 0.1 cos(2 pi x) is exact in y, and from 16 points in x."""
    columns, rows, cell = 100, 400, 0.01
    surface = 0.1 * np.cos(2 * np.pi * (np.arange(16 * columns) + 0.5) * cell / 16)
    tops = BOTTOM + cell * np.arange(1, rows + 1)
    start = np.clip((tops[:, None] - surface) / cell, 0, 1).reshape(rows, columns, 16).mean(axis=2)
    # Two correctors hold the flow back once viscosity reaches much of a cell in a step.
    longest_step = 0.01 if viscosity <= VISCOSITY else 0.1 * cell ** 2 / viscosity
    fluids = {"heavy": (3.0, viscosity), "light": (1.0, viscosity)}
    tank = Tank(start, cell, fluids, 10, "noSlip", END, 0.5, longest_step)
    seconds, steps, shares = solve(case, core, tank)
    heights = {moment: BOTTOM + crossings(each, cell) for moment, each in shares.items()}
    history = {moment: (float(each.min()), float(each.max())) for moment, each in heights.items()}
    return Run(seconds, steps, *history[max(history)], history)


def run_dam_break(case: Path, core: int) -> tuple[float, int, float]:
    """The seconds and steps for one second of flow, at the Courant number 1, and the front at 0.2 s."""
    cells = 117
    cell = 0.584 / cells
    along, up = (np.clip(extent / cell - np.arange(cells), 0, 1) for extent in (0.146, 0.292))
    fluids = {"heavy": (1000.0, 0.001), "light": (1.0, 1.48e-5)}
    seconds, steps, shares = solve(case, core, Tank(np.outer(up, along), cell, fluids, 9.81, "slip", 1, 1))
    return seconds, steps, float(crossings(shares[0.2].T, cell).max())
