"""Comparing what a job left with an unbroken run."""
import csv
import hashlib
import json
from pathlib import Path
from typing import Any

from tests.support.programs import Daemon


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def fingerprint(folder: Path) -> dict[str, object]:
    """Of all results but their timings."""
    summary: dict[str, object] = json.loads((folder / "summary.json").read_text())
    for key in ("wall_seconds", "stages", "peak_memory_bytes", "resumed_from"):
        del summary[key]
    files = [path for path in folder.rglob("*.*") if path.name not in ("summary.json", "report.html")]
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files} | summary


def rows_of(results: Path) -> list[list[float]]:
    with open(results / "monitors.csv", newline="") as table:
        return [list(map(float, row)) for row in list(csv.reader(table))[1:]]


def events_of(daemon: Daemon, job: str) -> list[Any]:
    """Once it has ended."""
    return [json.loads(line) for line in daemon.pfem("watch", job, "--json").stdout.splitlines()]


def require_whole(events: list[Any], results: Path) -> None:
    """The job succeeded, and a watcher saw each event, each row and each snapshot once."""
    require([int(event["number"]) for event in events] == list(range(1, len(events) + 1)),
            f"{results}: the events have a gap or a repeat")
    require(events[-1].get("state_change", {}).get("state") == "SUCCEEDED", f"{results}: {events[-1]}")
    streamed = [[row["time"], *row["values"]] for event in events
                for row in event.get("steps", {}).get("rows", [])]
    require(streamed == rows_of(results), f"{results}: the streamed rows are not those of monitors.csv")
    announced = [event["snapshot"]["index"] for event in events if "snapshot" in event]
    require(announced == list(range(events[-1]["state_change"]["outcome"]["snapshots"])),
            f"{results}: the snapshots were not announced once each")
