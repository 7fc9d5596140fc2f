"""Judges the time and memory of the two largest examples with solids, on two cores."""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.programs import BIN, ROOT

MOST_SECONDS, MOST_BYTES = 20 * 60, 4e9


def main() -> int:
    print("| Example | Steps | Seconds | Of which the coupled solve | Peak memory, MB | Within the targets |")
    print("|---" * 6 + "|")
    verdicts = []
    for name in ("flag-behind-cylinder", "cantilever-3d"):
        with tempfile.TemporaryDirectory() as folder:
            began = time.monotonic()
            subprocess.run([BIN / "pfem", "run", ROOT / f"examples/{name}.yaml", "--threads", "2", "--out",
                            folder], check=True, capture_output=True, env=os.environ | {"PFEM_SERVER": ""})
            seconds = time.monotonic() - began
            summary = json.loads((Path(folder) / "summary.json").read_text())
        stages = {stage["name"]: stage["seconds"] for stage in summary["stages"]}
        memory = summary["peak_memory_bytes"]
        verdicts.append(seconds <= MOST_SECONDS and memory <= MOST_BYTES)
        print(f"| {name} | {summary['steps']} | {seconds:.0f} | {stages['coupled solve']:.0f} "
              f"| {memory / 1e6:.0f} | {'yes' if verdicts[-1] else 'MISSED'} |", flush=True)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
