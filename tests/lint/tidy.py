"""Runs clang-tidy on every source file of a finished build, except those that passed before as they are.

A file counts as unchanged while it, the project headers that it includes, its flags, the settings and
clang-tidy's version are the same. Paths are taken relative to the checkout, so checkouts share the cache.

Most of clang-tidy's time goes into libraries' headers, so files with the same flags are checked as one unit.
"""
import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = ROOT / ".clang-tidy"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pfem-tidy"


@dataclass(frozen=True)
class Source:
    path: Path
    flags: tuple[str, ...]
    mark: Path  # exists if it has passed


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


def sources_of(build: Path) -> list[Source]:
    settings = output_of("clang-tidy", "--version") + SETTINGS.read_text()
    inputs = inputs_by_source(build)
    sources = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        path = Path(entry["file"])
        if build in path.parents:
            continue
        words = shlex.split(entry["command"])
        flags = tuple(words[1:words.index("-o")])
        digest = hashlib.sha256((settings + shlex.join(flags).replace(str(ROOT), "")).encode())
        for included in inputs[path]:
            digest.update(included.read_bytes())
        sources.append(Source(path, flags, CACHE / digest.hexdigest()))
    return sources


def check(batch: list[Source]) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        for source in batch:
            unit.write(f'#include "{source.path}"  // NOLINT(bugprone-suspicious-include)\n')
        unit.flush()
        result = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={SETTINGS}", unit.name, "--", *batch[0].flags, "-w"],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode == 0:
        for source in batch:
            source.mark.touch()
        return True
    # Two files may each keep a name to themselves, and then clash in one unit.
    errors = [line for line in result.stdout.splitlines() if "[clang-diagnostic-error]" in line]
    clashing = [source for source in batch if any(line.startswith(f"{source.path}:") for line in errors)]
    if errors and len(batch) > 1:
        apart = clashing if 0 < len(clashing) < len(batch) else batch[::2]
        return all([check(apart), check([source for source in batch if source not in apart])])
    print(result.stdout, flush=True)
    return False


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    sources = sources_of(Path(sys.argv[1]).resolve())
    batches = defaultdict(list)
    for source in sources:
        if not source.mark.exists():
            batches[source.flags, source.path.parent].append(source)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(check, sorted(batches.values(), key=len, reverse=True)))
    print(f"clang-tidy: {sum(source.mark.exists() for source in sources)} of {len(sources)} files are clean")
    return 0 if sources and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
