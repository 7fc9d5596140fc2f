"""The Rayleigh-Taylor example as an OpenFOAM case, run with interFoam.

The schemes are of second order, at the Courant number 0.5: at 1 the spike ends at -1.27, not -1.12. Pressure
is solved by multigrid, which is twice as fast here as conjugate gradients. The mesh starts at y = 0: centred
on the interface, interFoam takes more steps and misses the bubble's height.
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

Entries = dict[str, Union[str, float, "Entries"]]

COLUMNS, ROWS, CELL = 100, 400, 0.01
BOTTOM = -2.0
END = 1.118
VISCOSITY = 0.00316228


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


def heavy_fractions() -> str:
    """Each cell's share above y = 0.1 cos(2 pi x), integrated exactly in y and at 16 points in x."""
    surface = 0.1 * np.cos(2 * np.pi * (np.arange(16 * COLUMNS) + 0.5) * CELL / 16)
    tops = BOTTOM + CELL * np.arange(1, ROWS + 1)
    shares = np.clip((tops[:, None] - surface) / CELL, 0, 1).reshape(ROWS * COLUMNS, 16).mean(axis=1)
    return f"nonuniform List<scalar> {shares.size} ({' '.join(f'{share:.8g}' for share in shares)})"


def save_system(folder: Path, viscosity: float) -> None:
    # Two correctors hold the flow back once viscosity reaches much of a cell in a step.
    longest_step = 0.01 if viscosity <= VISCOSITY else 0.1 * CELL ** 2 / viscosity
    patches = {"sides": ("wall", "(0 4 7 3) (1 2 6 5)"), "ends": ("wall", "(0 1 5 4) (3 7 6 2)"),
               "faces": ("empty", "(0 3 2 1) (4 5 6 7)")}
    outline = [(0, 0), (1, 0), (1, ROWS * CELL), (0, ROWS * CELL)]
    save(folder / "blockMeshDict", {
        "vertices": "(" + " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in outline) + ")",
        "blocks": f"(hex (0 1 2 3 4 5 6 7) ({COLUMNS} {ROWS} 1) simpleGrading (1 1 1))",
        "boundary": "(" + render({name: {"type": kind, "faces": f"({faces})"}
                                  for name, (kind, faces) in patches.items()}) + ")"})
    save(folder / "controlDict", {
        "startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": END, "deltaT": 0.001,
        "adjustTimeStep": "yes", "maxCo": 0.5, "maxAlphaCo": 0.5, "maxDeltaT": longest_step,
        "writeControl": "adjustable", "writeInterval": END / 5, "writeFormat": "ascii"})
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
                   "nNonOrthogonalCorrectors": 0, "pRefCell": COLUMNS * ROWS - 1, "pRefValue": 0}})


def save_physics(case: Path, viscosity: float) -> None:
    def fluid(density: float) -> Entries:
        return {"transportModel": "Newtonian", "rho": density, "nu": viscosity / density}

    def entries(dimensions: str, values: str, sides: Entries, ends: Entries) -> Entries:
        return {"dimensions": f"[{dimensions} 0 0 0 0]", "internalField": values,
                "boundaryField": {"sides": sides, "ends": ends, "faces": {"type": "empty"}}}

    save(case / "constant/transportProperties",
         {"phases": "(heavy light)", "heavy": fluid(3), "light": fluid(1), "sigma": 0})
    save(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    save(case / "constant/g", {"dimensions": "[0 1 -2 0 0 0 0]", "value": "(0 -10 0)"},
         "uniformDimensionedVectorField")
    level: Entries = {"type": "zeroGradient"}
    sealed: Entries = {"type": "fixedFluxPressure", "value": "uniform 0"}
    save(case / "0/alpha.heavy", entries("0 0 0", heavy_fractions(), level, level), "volScalarField")
    save(case / "0/p_rgh", entries("1 -1 -2", "uniform 0", sealed, sealed), "volScalarField")
    save(case / "0/U", entries("0 1 -1", "uniform (0 0 0)", {"type": "slip"}, {"type": "noSlip"}),
         "volVectorField")


def tips(snapshot: Path) -> tuple[float, float]:
    """The lowest and highest points where the heavy fraction passes one half."""
    listing = (snapshot / "alpha.heavy").read_text().partition("internalField")[2]
    numbers = listing[listing.index("(") + 1:listing.index(")")]
    excess = np.array(numbers.split(), dtype=float).reshape(ROWS, COLUMNS) - 0.5
    rows, columns = np.nonzero(excess[:-1] * excess[1:] < 0)
    below, above = excess[rows, columns], excess[rows + 1, columns]
    heights = BOTTOM + CELL * (rows + 0.5 + below / (below - above))
    return float(heights.min()), float(heights.max())


def run(case: Path, core: int | None, viscosity: float = VISCOSITY) -> Run:
    """Times the solver alone, without meshing or post-processing."""
    shutil.rmtree(case, ignore_errors=True)
    save_system(case / "system", viscosity)
    save_physics(case, viscosity)
    environment = dict(os.environ, WM_PROJECT_DIR="/usr/share/openfoam")
    subprocess.run(["blockMesh"], cwd=case, env=environment, check=True, stdout=subprocess.DEVNULL)
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    start = time.perf_counter()
    log = subprocess.run([*pinning, "interFoam"], cwd=case, env=environment, check=True,
                         stdout=subprocess.PIPE, text=True).stdout
    seconds = time.perf_counter() - start
    history = {float(snapshot.name): tips(snapshot) for snapshot in case.glob("[0-9]*")}
    return Run(seconds, len(re.findall("^Time = ", log, re.MULTILINE)), *history[max(history)], history)
