"""Running the built programs from Python. PFEM_BIN names their folder, by default build/bin."""
import json
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("PFEM_BIN", ROOT / "build" / "bin"))
LONGEST_COMMAND = 240  # s


def eventually(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"the condition did not hold within {seconds} s")
        time.sleep(0.05)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def pfem(server: str, *arguments: str | Path, token: str = "") -> subprocess.CompletedProcess[str]:
    """An empty server means a private one."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PFEM_")}
    environment |= {"PFEM_SERVER": server, "PFEM_TOKEN": token}
    return subprocess.run([BIN / "pfem", *arguments], env=environment, text=True, capture_output=True,
                          timeout=LONGEST_COMMAND, check=False)


class Daemon:
    """A pfemd on a free loopback port, which it keeps when it is started again."""

    def __init__(self, state: Path, log: Path, *flags: str,
                 environment: dict[str, str] | None = None) -> None:
        self.environment = environment
        self.command = [str(BIN / "pfemd"), "--state", str(state), *flags]
        self.log = log
        self.token = ""
        self.address = "127.0.0.1:0"
        self.start()

    def __enter__(self) -> "Daemon":
        return self

    def __exit__(self, *_: object) -> None:
        if self.stop() != 0:
            raise RuntimeError("pfemd failed:\n" + self.log.read_text())

    def start(self) -> None:
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen([*self.command, "--listen", self.address], stdout=subprocess.PIPE,
                                            stderr=log, text=True, env=self.environment)
        assert self.process.stdout is not None
        with self.process.stdout as output:
            line = output.readline()
        if not line.startswith("listening on "):
            self.process.wait(LONGEST_COMMAND)
            raise RuntimeError("pfemd did not start:\n" + self.log.read_text())
        self.address = line.split()[-1]

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        self.process.send_signal(how)
        return self.process.wait(LONGEST_COMMAND)

    def workers(self) -> list[int]:
        found: list[int] = []
        for children in Path(f"/proc/{self.process.pid}/task").glob("*/children"):
            try:
                found += map(int, children.read_text().split())
            except (FileNotFoundError, ProcessLookupError):  # The thread has ended.
                pass
        return found

    def pfem(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        return pfem(self.address, *arguments, "--patience", "60", token=self.token)

    def json(self, *arguments: str | Path) -> Any:
        ended = self.pfem(*arguments, "--json")
        if not ended.stdout:
            raise RuntimeError(f"pfem {arguments} failed: {ended.stderr}")
        return json.loads(ended.stdout)
