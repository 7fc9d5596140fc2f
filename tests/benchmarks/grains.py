"""Judges the grains: a dense bed that settles, beside LIGGGHTS with the same contacts and the same step."""
import csv
import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from tests.benchmarks import timing

LEAST_SPEED_UP = 3
MOST_BYTES = 1000  # for each grain
MOST_GROWTH = 1.3  # of the time for each grain
MOST_DISAGREEMENT = 0.01  # in the height of the centroid at the end
CORE = str(timing.CORES[0])

COUNT, DIAMETER, DENSITY, STIFFNESS, END, STEP = 120_000, 0.004, 2300, 2000, 0.12, 0.003
# The ratio that gives a restitution of 0.5 without tension.
DAMPING_RATIO = 0.2552

# The spheres start at a solid fraction of 0.55, in a box whose floor grows with their number.
CASE = """
gravity: [0, 0, -9.81]
domain: {{box: {{min: [0, 0, 0], max: [{side}, {side}, 0.2]}}, element_size: 0.05}}
grains:
  beads:
    diameter: {diameter}
    density: {density}
    stiffness: {stiffness}
    restitution: 0.5
    friction: 0.5
    fill: {{where: z < 0.183, count: {count}}}
time: {{end: {end}, step: {step}}}
output: {{every: {end}}}
monitors: {{beads: {{grains: beads}}}}
"""

SCRIPT = """
atom_style granular
atom_modify sort 1000 0
boundary f f f
newton off
communicate single vel yes
units si
soft_particles yes
read_data bed.data
neighbor {skin} bin
neigh_modify delay 0 check yes
fix kn all property/global kn peratomtypepair 1 {stiffness}
fix kt all property/global kt peratomtypepair 1 {shear_stiffness}
fix cn all property/global gamman_abs peratomtypepair 1 {damping}
fix ct all property/global gammat_abs peratomtypepair 1 {shear_damping}
fix mu all property/global coefficientFriction peratomtypepair 1 0.5
pair_style gran {model} {options}
pair_coeff * *
{walls}
fix weight all gravity 9.81 vector 0 0 -1
fix motion all nve/sphere
timestep {substep}
variable height equal xcm(all,z)
run {substeps}
print "centroid ${{height}}"
"""
MODEL = "model hooke/stiffness tangential history"
OPTIONS = "absolute_damping on limitForce on"


@dataclass
class Settling:
    seconds: float  # of the steps alone
    substeps: int
    centroid: float
    peak_bytes: int = 0


def side_for(count: int) -> float:
    return 0.2 * math.sqrt(count / COUNT)


def save_case(count: int, folder: Path) -> Path:
    case = folder / "bed.yaml"
    case.write_text(CASE.format(side=side_for(count), diameter=DIAMETER, density=DENSITY, stiffness=STIFFNESS,
                                count=count, end=END, step=STEP))
    return case


def run_pfem(count: int, folder: Path) -> Settling:
    out = folder / f"out-{count}"
    summary = timing.run(save_case(count, folder), out).summary
    with open(out / "monitors.csv", encoding="utf-8") as table:
        centroid = float(list(csv.DictReader(table))[-1]["beads.centroid_z"])
    return Settling(sum(stage["seconds"] for stage in summary["stages"] if stage["name"] != "set-up"),
                    summary["grain_substeps"], centroid, summary["peak_memory_bytes"])


def run_liggghts(centres: NDArray[np.float64], substeps: int, skin: float, folder: Path) -> Settling:
    side = side_for(len(centres))
    rows = (f"{number} 1 {DIAMETER} {DENSITY} {x} {y} {z}" for number, (x, y, z) in enumerate(centres, 1))
    (folder / "bed.data").write_text(
        f"bed\n\n{len(centres)} atoms\n1 atom types\n\n0 {side} xlo xhi\n0 {side} ylo yhi\n0 0.2 zlo zhi\n\n"
        "Atoms\n\n" + "\n".join(rows) + "\n")
    planes = [("x", 0), ("x", side), ("y", 0), ("y", side), ("z", 0)]
    damping = 2 * DAMPING_RATIO * math.sqrt(STIFFNESS * DENSITY * math.pi * DIAMETER ** 3 / 12)
    script = SCRIPT.format(
        skin=skin * DIAMETER, stiffness=STIFFNESS, shear_stiffness=STIFFNESS * 2 / 7, damping=damping,
        shear_damping=damping * 2 / 7, model=MODEL, options=OPTIONS, substep=END / substeps,
        substeps=substeps,
        walls="\n".join(f"fix wall{i} all wall/gran {MODEL} primitive type 1 {axis}plane {at} {OPTIONS}"
                        for i, (axis, at) in enumerate(planes)))
    log = subprocess.run(["taskset", "--cpu-list", CORE, "liggghts", "-log", "none"], input=script, text=True,
                         cwd=folder, check=True, capture_output=True).stdout
    return Settling(float(re.findall(r"Loop time of (\S+)", log)[-1]), substeps,
                    float(re.findall(r"centroid (\S+)", log)[-1]))


def main() -> int:
    counts = (COUNT // 4, COUNT, 2 * COUNT)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = {count: run_pfem(count, folder) for count in counts}
        centres = meshio.read(min((folder / f"out-{COUNT}" / "fields").iterdir())).points
        # It gets the better of two skins.
        theirs = min((run_liggghts(centres, ours[COUNT].substeps, skin, folder) for skin in (0.1, 0.2)),
                     key=lambda settling: settling.seconds)
    print("| Code | Spheres | Sub-steps | Seconds | Each sphere and sub-step | Centroid at the end |")
    print("|---" * 6 + "|")
    for code, count, run in [("LIGGGHTS", COUNT, theirs), *(("pfem", *item) for item in ours.items())]:
        print(f"| {code} | {count:,} | {run.substeps} | {run.seconds:.1f} "
              f"| {run.seconds / run.substeps / count * 1e9:.0f} ns | {run.centroid * 1000:.2f} mm |")
    ratio, apart = theirs.seconds / ours[COUNT].seconds, abs(ours[COUNT].centroid / theirs.centroid - 1)
    growth = ours[counts[-1]].seconds / counts[-1] / (ours[counts[0]].seconds / counts[0])
    size = (ours[counts[-1]].peak_bytes - ours[counts[0]].peak_bytes) / (counts[-1] - counts[0])
    targets = {
        f"{ratio:.1f} times as fast as LIGGGHTS (at least {LEAST_SPEED_UP})": ratio >= LEAST_SPEED_UP,
        f"the centroids differ by {apart:.2%} (at most {MOST_DISAGREEMENT:.0%})": apart <= MOST_DISAGREEMENT,
        f"each further grain takes {size:.0f} bytes (under {MOST_BYTES})": size < MOST_BYTES,
        f"the time for each grain grows {growth:.2f} times (at most {MOST_GROWTH})": growth <= MOST_GROWTH}
    return timing.judge(targets)


if __name__ == "__main__":
    sys.exit(main())
