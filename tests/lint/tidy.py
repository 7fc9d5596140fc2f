"""Runs clang-tidy on every source file of a finished build, except those that passed before as they are.

A file counts as unchanged while it, the project headers that it includes, its flags, the settings and
clang-tidy's version are the same. Paths are taken relative to the checkout, so checkouts share the cache.
"""
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pfem-tidy"


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def inputs_by_source(build: Path) -> dict[Path, list[Path]]:
    """What the compiler read for each source file, within the checkout."""
    inputs = {}
    for record in output_of("ninja", "-C", str(build), "-t", "deps").split("\n\n"):
        paths = [Path(os.path.normpath(build / line.strip())) for line in record.splitlines()[1:]]
        if paths:
            inputs[paths[0]] = sorted({path for path in paths if ROOT in path.parents and path.exists()})
    return inputs


def check(build: Path, source: Path, fingerprint: str) -> bool:
    mark = CACHE / fingerprint
    if mark.exists():
        return True
    result = subprocess.run(
        ["clang-tidy", "-p", str(build), "--quiet", "--extra-arg=-w", str(source)],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode != 0:
        print(result.stdout, flush=True)
        return False
    mark.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = output_of("clang-tidy", "--version") + (ROOT / ".clang-tidy").read_text()
    inputs = inputs_by_source(build)

    fingerprints = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if build in source.parents:
            continue
        digest = hashlib.sha256((settings + entry["command"].replace(str(ROOT), "")).encode())
        for path in inputs[source]:
            digest.update(path.read_bytes())
        fingerprints[source] = digest.hexdigest()

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda source: check(build, source, fingerprints[source]), fingerprints))
    print(f"clang-tidy: {sum(results)} of {len(results)} files are clean")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
