"""The study of Idelsohn and co-workers: when tracers beat a fixed frame, and when they do not."""
from concurrent.futures import Future

import numpy as np

from tests.benchmarks import interfoam, peer_cases
from tests.validation import figures
from tests.validation.figures import SCHEMES
from tests.validation.runs import POOL, RESULTS, Run, start

STEP, FREQUENCY, SIZE = 0.1, 3.0, 0.02


def start_signal(scheme: str, step: float = STEP, frequency: float = FREQUENCY,
                 size: float = SIZE) -> Future[Run]:
    """The source holds sin(2 pi x) cos(w t) in place."""
    wave, phase = "sin(2*pi*x)", f"{frequency}*t"
    source = (f"(4e-4*pi^2*cos({phase}) - {frequency}*sin({phase}))*{wave}"
              f" + (1 + 0.5*sin(t))*2*pi*cos(2*pi*x)*cos({phase})")
    return start(f"signal-{scheme}-{step}-{frequency}-{size}", "standing-signal", {
        "numerics.convection": scheme, "time.step": step, "domain.element_size": size,
        "domain.box.max[1]": 2 * size, "scalars.heat.source": source,
        "monitors.heat.scalar.exact": f"{wave}*cos({phase})"})


def standing_signal() -> dict[str, str]:
    sweeps = {"step": ("Time step, s", [0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2]),
              "frequency": ("Frequency, rad/s", [0.03, 0.3, 1.0, 3.0, 6.0, 12.0]),
              "size": ("Element size, m", [0.005, 0.01, 0.02, 0.04, 0.1])}
    points = {(scheme, key, value): tuple(({"step": STEP, "frequency": FREQUENCY, "size": SIZE}
                                           | {key: value}).values())
              for scheme in SCHEMES for key, (_, values) in sweeps.items() for value in values}
    runs = {distinct: start_signal(distinct[0], *distinct[1])
            for distinct in dict.fromkeys((name[0], point) for name, point in points.items())}

    def error(scheme: str, key: str, value: float) -> float:
        return float(runs[scheme, points[scheme, key, value]].result().summary["expectations"][0]["actual"])

    figure, axes = figures.panels(3, 3.3)
    rows = []
    for panel, (key, (label, values)) in zip(axes, sweeps.items()):
        for scheme, (name, colour) in SCHEMES.items():
            panel.loglog(values, [error(scheme, key, value) for value in values], "o-", color=colour,
                         label=name, markersize=4)
        panel.set(xlabel=label, ylim=(3e-5, 1))
        rows += [[label, value, *(f"{error(scheme, key, value):.2g}" for scheme in SCHEMES)]
                 for value in (values[0], values[-1])]
    axes[0].set_ylabel("Mean RMS error")
    axes[0].legend(frameon=False, loc="lower right")
    rows.insert(0, ["None", "", *(f"{error(scheme, 'step', STEP):.2g}" for scheme in SCHEMES)])
    return {"signal_figure": figures.save(figure, "signal", "The error against step, frequency and size"),
            "signal_table": figures.table(["Changed", "To", *(name for name, _ in SCHEMES.values())], rows)}


def slotted_disc() -> dict[str, str]:
    runs = {scheme: start(f"disc-{scheme}", "zalesak-disc", {"numerics.convection": scheme})
            for scheme in SCHEMES}
    figure, axes = figures.panels(3, 3.7)
    rows = []
    for panel, (scheme, (name, _)) in zip(axes, SCHEMES.items()):
        run = runs[scheme].result()
        figures.show(panel, run.picture("--size", "400", "--time", "1256", "--range", "0,1"), name)
        rows.append([name, *(float(run.columns[column][-1]) for column in
                             ("slot.dye", "leg.dye", "dye.min", "dye.max", "dye.integral"))])
    return {"disc_figure": figures.save(figure, "disc", "The slotted disc after two turns, by each scheme"),
            "disc_table": figures.table(["Scheme", "In the slot (0)", "In a leg (1)", "Least (0)",
                                         "Greatest (1)", "Area (582.2)"], rows)}


def rotating_hill() -> dict[str, str]:
    steps = {"Courant number 5": 0.14, "Courant number 0.5": 0.014}
    exact = ("0.045/(0.045 + 0.004*t)"
             "*exp(-((x - 0.4*cos(2*pi*t/3.5))^2 + (y - 0.4*sin(2*pi*t/3.5))^2)/(0.045 + 0.004*t))")
    monitor = {"monitors.hill.scalar": {"name": "heat", "exact": exact}}
    runs = {(scheme, step): start(f"hill-{scheme}-{step}", "rotating-hill",
                                  monitor | {"numerics.convection": scheme, "time.step": step})
            for scheme in SCHEMES for step in steps.values()}
    figure, axes = figures.panels(2, 3.2)
    times = np.linspace(0, 7)
    for panel, (title, step) in zip(axes, steps.items()):
        panel.plot(times, 0.045 / (0.045 + 0.004 * times), "k--", label="Exact", zorder=3)
        for scheme, (name, colour) in SCHEMES.items():
            columns = runs[scheme, step].result().columns
            panel.plot(columns["time"], columns["hill.max"], color=colour, label=name, linewidth=1)
        panel.set(title=title, xlabel="time, s", ylabel="Highest node", ylim=(0, 1.05))
    axes[0].legend(frameon=False)
    rows = [[name, *(f"{runs[scheme, step].result().columns['hill.rms_error'][-1]:.2g}"
                     for step in steps.values())] for scheme, (name, _) in SCHEMES.items()]
    return {"hill_figure": figures.save(figure, "hill", "The height of the rotating hill, by each scheme"),
            "hill_table": figures.table(["Final RMS error", *steps], rows)}


def tips(run: Run) -> list[object]:
    if run.summary["state"] != "SUCCEEDED":
        return ["diverged", ""]
    return [f"{run.columns[column][-1]:.3f}" for column in ("heavy.y_min", "light.y_max")]


def rayleigh_taylor() -> dict[str, str]:
    viscosity = 10 ** 0.5 / 256
    tank, end = peer_cases.rayleigh_taylor(0.01, viscosity), peer_cases.RAYLEIGH_TAYLOR_END
    # Two correctors hold the flow back once viscosity reaches much of a cell in a step.
    settings = interfoam.Settings(0.5, longest_step=0.1 * tank.cell ** 2 / viscosity)
    peer = POOL.submit(interfoam.solve, RESULTS / "interfoam", None, tank, settings)
    slow = start("rayleigh-taylor-256", "rayleigh-taylor",
                 {"materials.heavy.viscosity": viscosity, "materials.light.viscosity": viscosity})
    counts = [400, 100, 45, 25, 15]
    runs = [start(f"rayleigh-taylor-{count}", "rayleigh-taylor", {"time.step": end / count})
            for count in counts]

    figure, axes = figures.panels(len(counts), 5.2)
    rows = []
    for panel, count, run in zip(axes, counts, (future.result() for future in runs)):
        figures.show(panel, run.picture("--size", "640", "--time", "9"), f"{count} steps")
        rows.append([count, f"{end / count:.2g}", f"{run.summary['peak_courant']:.1f}", *tips(run),
                     f"{run.summary['wall_seconds']:.2g}"])
    parts = {"steps_figure": figures.save(figure, "steps", "The last interface, for five lengths of step"),
             "steps_table": figures.table(["Steps", "Step, s", "Peak Courant", "Spike (-1.12)",
                                           "Bubble (0.71)", "Seconds"], rows)}

    figure, (picture, panel) = figures.panels(2, 4.2)
    ours, theirs = slow.result(), peer.result()
    their_tips = peer_cases.tips(tank, theirs)
    figures.show(picture, ours.picture("--size", "640", "--time", "9"))
    for side, column in enumerate(("heavy.y_min", "light.y_max")):
        panel.plot(ours.columns["time"], ours.columns[column], color=figures.OURS)
        panel.plot(sorted(theirs.fields), [pair[side] for pair in their_tips], "o", color=figures.REFERENCE)
    panel.set(xlabel="time, s", ylabel="Spike and bubble, m")
    panel.legend(["pfem", "interFoam"], frameon=False)
    return parts | {
        "slow_figure": figures.save(figure, "reynolds-256", "Rayleigh-Taylor at Re 256, beside interFoam"),
        "slow_table": figures.table(["Code", "Steps", "Spike", "Bubble"], [
            ["pfem", ours.summary["steps"], *tips(ours)],
            ["interFoam", theirs.steps, *(f"{height:.3f}" for height in their_tips[-1])]])}
