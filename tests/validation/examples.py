"""Each example beside its reference values."""
from itertools import takewhile
from typing import Any

import numpy as np
import yaml

from tests.support.programs import ROOT
from tests.validation import figures
from tests.validation.runs import Run, start


def mark(panel: Any, expectation: dict[str, Any], run: Run) -> None:
    """Draws what an expectation accepts on the plot of its column."""
    times, values = run.columns["time"], run.columns[expectation["of"]]
    statistic = expectation.get("statistic", "final")
    first, last = expectation.get("from", 0), expectation.get("to", expectation.get("at", times[-1]))
    if statistic == "final":
        first = last
    window = (times >= first) & (times <= last)
    style = {"color": figures.REFERENCE, "zorder": 3}
    if "value" not in expectation:
        bound = float(expectation.get("below", expectation.get("above")))
        bounds = values[0] * np.array([1 - bound, 1 + bound]) if statistic == "drift" else [bound]
        for level in bounds:
            panel.plot([first, last], [level] * 2, "--", marker="v" if "below" in expectation else "^",
                       markersize=0 if first < last else 6, **style)
        return
    value, given = float(expectation["value"]), str(expectation["tolerance"])
    tolerance = abs(value) * float(given[:-1]) / 100 if given.endswith("%") else float(given)
    if statistic == "frequency":
        # Marks one reference period apart, from the first crest.
        early = window & (times < first + 1 / value)
        crests = np.arange(times[early][values[early].argmax()], last, 1 / value)
        panel.plot(crests, np.full(crests.size, values[window].max()), "|", markersize=14, **style)
    elif first == last:
        panel.errorbar(last, value, tolerance, fmt="o", markersize=3, capsize=3, **style)
    else:
        middle = (values[window].max() + values[window].min()) / 2
        for level in [middle - value, middle + value] if statistic == "amplitude" else [value]:
            panel.fill_between([first, last], level - tolerance, level + tolerance, alpha=0.35, **style)


def plot(name: str, run: Run, expectations: list[dict[str, Any]]) -> str:
    columns = list(dict.fromkeys(expectation["of"] for expectation in expectations))
    figure, (picture, *axes) = figures.panels(1 + len(columns))
    figures.show(picture, run.picture("--size", "360", "--time", str(0.6 * run.columns["time"][-1])))
    for panel, column in zip(axes, columns):
        times, values = run.columns["time"], run.columns[column]
        panel.plot(times, values, color=figures.OURS, linewidth=1)
        panel.set(title=column, xlabel="time, s")
        # A sudden start may give values far beyond the rest.
        low, high = values[times > times[-1] / 50].min(), values[times > times[-1] / 50].max()
        if np.ptp(values) > 3 * (high - low):
            panel.dataLim.intervaly = (low, high)
        for expectation in expectations:
            if expectation["of"] == column:
                mark(panel, expectation, run)
    return figures.save(figure, name, f"The monitors of {name}, with their reference values")


def section() -> tuple[str, list[str]]:
    """The Markdown, and the examples that missed an expectation."""
    cases = {path.stem: path.read_text() for path in sorted((ROOT / "examples").glob("*.yaml"))}
    runs = {name: start(name, name) for name in cases}
    parts = []
    for name, text in cases.items():
        run = runs[name].result()
        source = " ".join(line[2:] for line in takewhile(lambda line: line[0] == "#", text.splitlines()))
        verdicts = [[verdict["description"].replace("+-", "±"), float(verdict.get("actual", "nan")),
                     "yes" if verdict["passed"] else "**no**"] for verdict in run.summary["expectations"]]
        seconds = float(f"{run.summary['wall_seconds']:.2g}")
        parts += [f"### [{name}](../examples/{name}.yaml)",
                  f"{source} It takes {run.summary['steps']} steps, at Courant numbers up to "
                  f"{run.summary['peak_courant']:.1f}, in {seconds:g} s.",
                  plot(name, run, yaml.safe_load(text)["expect"]),
                  figures.table(["Expected", "Found", "Met"], verdicts)]
    return "\n\n".join(parts), [name for name, run in runs.items() if not run.result().summary["passed"]]
