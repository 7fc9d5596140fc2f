"""Two fluids in a box, solved by OpenFOAM's interFoam with schemes of second order."""
import itertools
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

import numpy as np
from numpy.typing import NDArray

Entries = dict[str, Union[str, float, "Entries"]]
Numbers = NDArray[np.float64]
Block = tuple[int, ...]

# Of a hexahedron's corners, as blockMesh numbers them, and its faces by axis and side.
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
FACES = [[(0, 4, 7, 3), (1, 2, 6, 5)], [(0, 1, 5, 4), (3, 7, 6, 2)], [(0, 3, 2, 1), (4, 5, 6, 7)]]


@dataclass
class Tank:
    """Its last axis points up. Its sides slip."""
    breaks: list[list[float]]  # by axis: the ends of its blocks, in each of which the cells are even
    cell: float
    heavy_share: Callable[[list[Numbers], list[Numbers]], Numbers]  # from the cells' lower and upper corners
    fluids: dict[str, tuple[float, float]]  # the density and the viscosity of "heavy" and "light"
    gravity: float
    end: float
    outputs: int
    ends: str = "slip"  # OpenFOAM's condition for the velocity at the top and the bottom
    tension: float = 0
    is_open: bool = False  # at the top
    obstacle: Block | None = None

    def counts(self, axis: int) -> list[int]:
        return [max(1, round(length / self.cell)) for length in np.diff(self.breaks[axis])]

    def edges(self, axis: int) -> Numbers:
        return np.interp(np.arange(sum(self.counts(axis)) + 1), np.cumsum([0, *self.counts(axis)]),
                         self.breaks[axis])

    def centres(self, axis: int) -> Numbers:
        return (self.edges(axis)[1:] + self.edges(axis)[:-1]) / 2

    def blocks(self) -> list[Block]:
        every = itertools.product(*(range(len(ends) - 1) for ends in self.breaks))
        return [block for block in every if block != self.obstacle]

    def shape(self) -> list[int]:
        return [sum(self.counts(axis)) for axis in range(len(self.breaks))]

    def numbering(self) -> NDArray[np.intp]:
        """For each of OpenFOAM's cells, its place in a flattened array of shape()."""
        places = np.arange(np.prod(self.shape())).reshape(self.shape())
        starts = [np.cumsum([0, *self.counts(axis)]) for axis in range(len(self.breaks))]
        return np.concatenate([places[tuple(slice(*at[i:i + 2]) for at, i in zip(starts, block))].T.ravel()
                               for block in self.blocks()])


@dataclass(frozen=True)
class Settings:
    courant: float
    pressure: str = "GAMG"  # or PCG
    correctors: int = 2
    predictor: bool = True
    longest_step: float = 0.01
    tolerance: float = 1e-7  # of the pressure


@dataclass
class Solution:
    seconds: float  # of the solver alone
    steps: int
    fields: dict[float, dict[str, Numbers]] = field(default_factory=dict)  # by time and name, of Tank.shape()

    def at(self, moment: float, name: str = "alpha.heavy") -> Numbers:
        """Linear between the outputs."""
        times = sorted(self.fields)
        later = min(max(int(np.searchsorted(times, moment)), 1), len(times) - 1)
        share = (moment - times[later - 1]) / (times[later] - times[later - 1])
        return (1 - share) * self.fields[times[later - 1]][name] + share * self.fields[times[later]][name]


def render(entries: Entries) -> str:
    return "".join(f"{key} {{\n{render(value)}}}\n" if isinstance(value, dict) else f"{key} {value};\n"
                   for key, value in entries.items())


def save(path: Path, entries: Entries, kind: str = "dictionary") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header: Entries = {"FoamFile": {"version": 2.0, "format": "ascii", "class": kind, "object": path.name}}
    path.write_text(render(header) + render(entries))


def listed(items: object) -> str:
    return "(" + " ".join(map(listed, items)) + ")" if isinstance(items, (list, tuple)) else str(items)


def save_mesh(folder: Path, tank: Tank) -> None:
    dimension = len(tank.breaks)
    breaks = [*tank.breaks, [0.0, 1.0]][:3]
    counts: list[list[int]] = [*map(tank.counts, range(dimension)), [1]][:3]
    vertices = list(itertools.product(*(range(len(ends)) for ends in breaks)))
    blocks = [(*block, 0)[:3] for block in tank.blocks()]
    patches: dict[str, list[list[int]]] = {"sides": [], "bottom": [], "top": [], "flat": []}
    hexahedra = []
    for block in blocks:
        corners = [vertices.index(tuple(np.add(block, corner))) for corner in CORNERS]
        cells = [counts[axis][i] for axis, i in enumerate(block)]
        hexahedra.append(f"hex {listed(corners)} {listed(cells)} simpleGrading (1 1 1)")
        for axis, side in itertools.product(range(3), range(2)):
            if tuple(i + (2 * side - 1) * (k == axis) for k, i in enumerate(block)) in blocks:
                continue
            is_top = side == 1 and block[axis] == len(counts[axis]) - 1
            name = "flat" if axis == dimension else "sides" if axis < dimension - 1 else (
                "top" if is_top else "bottom")
            patches[name].append([corners[k] for k in FACES[axis][side]])
    kinds = {"flat": "empty", "top": "patch" if tank.is_open else "wall"}
    save(folder / "blockMeshDict", {
        "vertices": listed([[ends[i] for ends, i in zip(breaks, vertex)] for vertex in vertices]),
        "blocks": listed(hexahedra),
        "boundary": "(" + render({name: {"type": kinds.get(name, "wall"), "faces": listed(faces)}
                                  for name, faces in patches.items() if faces}) + ")"})


def save_numerics(folder: Path, tank: Tank, settings: Settings) -> None:
    save(folder / "controlDict", {
        "startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": tank.end,
        "deltaT": 0.001, "adjustTimeStep": "yes", "maxCo": settings.courant, "maxAlphaCo": settings.courant,
        "maxDeltaT": settings.longest_step, "writeControl": "adjustable",
        "writeInterval": tank.end / tank.outputs, "writeFormat": "binary"})
    save(folder / "fvSchemes", {
        "ddtSchemes": {"default": "CrankNicolson 0.9"},
        "gradSchemes": {"default": "Gauss linear"},
        "divSchemes": {"default": "Gauss linear", "div(rhoPhi,U)": "Gauss linearUpwind grad(U)",
                       "div(phi,alpha)": "Gauss vanLeer"},
        "laplacianSchemes": {"default": "Gauss linear orthogonal"},
        "interpolationSchemes": {"default": "linear"},
        "snGradSchemes": {"default": "orthogonal"}})
    pressure: Entries = {"solver": settings.pressure, "tolerance": settings.tolerance, "relTol": 0,
                         "smoother" if settings.pressure == "GAMG" else "preconditioner": "DIC"}
    sweeps: Entries = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "relTol": 0}
    save(folder / "fvSolution", {
        "solvers": {
            '"alpha.*"': {**sweeps, "tolerance": 1e-8, "nAlphaCorr": 1, "nAlphaSubCycles": 1, "cAlpha": 1,
                          "MULESCorr": "no", "nLimiterIter": 3, "clip": "true"},
            '"pcorr.*"': {**pressure, "tolerance": 1e-5},
            "p_rgh": {**pressure, "relTol": 0.05},
            "p_rghFinal": pressure,
            '"U.*"': {**sweeps, "tolerance": 1e-6}},
        "PIMPLE": {"momentumPredictor": "yes" if settings.predictor else "no", "nOuterCorrectors": 1,
                   "nCorrectors": settings.correctors, "nNonOrthogonalCorrectors": 0,
                   "pRefCell": len(tank.numbering()) - 1, "pRefValue": 0}})


def save_physics(case: Path, tank: Tank) -> None:
    def fluid(density: float, viscosity: float) -> Entries:
        return {"transportModel": "Newtonian", "rho": density, "nu": viscosity / density}

    def entries(dimensions: str, values: str, sides: Entries, ends: Entries, opening: Entries) -> Entries:
        return {"dimensions": f"[{dimensions} 0 0 0 0]", "internalField": values,
                "boundaryField": {"sides": sides, "bottom": ends, "top": opening if tank.is_open else ends,
                                  "flat": {"type": "empty"}}}

    axes = range(len(tank.breaks))
    save(case / "constant/transportProperties",
         {"phases": "(heavy light)", "sigma": tank.tension,
          **{name: fluid(*constants) for name, constants in tank.fluids.items()}})
    save(case / "constant/turbulenceProperties", {"simulationType": "laminar"})
    gravity = [-tank.gravity if axis == axes[-1] else 0 for axis in range(3)]
    save(case / "constant/g", {"dimensions": "[0 1 -2 0 0 0 0]", "value": listed(gravity)},
         "uniformDimensionedVectorField")
    lower, upper = (np.meshgrid(*(tank.edges(axis)[part] for axis in axes), indexing="ij")
                    for part in (slice(None, -1), slice(1, None)))
    shares = tank.heavy_share(lower, upper).ravel()[tank.numbering()]
    level: Entries = {"type": "zeroGradient"}
    sealed: Entries = {"type": "fixedFluxPressure", "value": "uniform 0"}
    save(case / "0/alpha.heavy",
         entries("0 0 0", f"nonuniform List<scalar> {shares.size} {listed(shares.tolist())}", level, level,
                 {"type": "inletOutlet", "inletValue": "uniform 0", "value": "uniform 0"}), "volScalarField")
    save(case / "0/p_rgh", entries("1 -1 -2", "uniform 0", sealed, sealed,
                                   {"type": "totalPressure", "p0": "uniform 0"}), "volScalarField")
    save(case / "0/U", entries("0 1 -1", "uniform (0 0 0)", {"type": "slip"}, {"type": tank.ends},
                               {"type": "pressureInletOutletVelocity", "value": "uniform (0 0 0)"}),
         "volVectorField")


def read_field(path: Path, tank: Tank) -> Numbers:
    """A vector has its components on a further axis. The obstacle holds zeros."""
    content = path.read_bytes()
    found = re.search(rb"internalField\s+nonuniform List<(scalar|vector)>\s+(\d+)\s*\(", content)
    assert found is not None, path
    width = [3] if found[1] == b"vector" else []
    values = np.zeros([np.prod(tank.shape()), *width])
    values[tank.numbering()] = np.frombuffer(content, float, int(found[2]) * (3 if width else 1),
                                             found.end()).reshape(-1, *width)
    return values.reshape(*tank.shape(), *width)


def solve(case: Path, core: int | None, tank: Tank, settings: Settings) -> Solution:
    shutil.rmtree(case, ignore_errors=True)
    save_mesh(case / "system", tank)
    save_numerics(case / "system", tank, settings)
    save_physics(case, tank)
    environment = dict(os.environ, WM_PROJECT_DIR="/usr/share/openfoam")
    subprocess.run(["blockMesh"], cwd=case, env=environment, check=True, stdout=subprocess.DEVNULL)
    pinning = [] if core is None else ["taskset", "--cpu-list", str(core)]
    start = time.perf_counter()
    log = subprocess.run([*pinning, "interFoam"], cwd=case, env=environment, check=True,
                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    solution = Solution(time.perf_counter() - start, len(re.findall("^Time = ", log, re.MULTILINE)))
    for output in case.glob("[0-9]*"):
        if output.name != "0":
            solution.fields[float(output.name)] = {name: read_field(output / name, tank)
                                                   for name in ("alpha.heavy", "p", "U")}
    return solution
