"""A real Slurm of one node, on loopback, for any user. It touches nothing outside its folder."""
import getpass
import os
import shutil
import socket
import subprocess
from pathlib import Path

from tests.support.programs import eventually, free_port

CORES, MEGABYTES = 4, 4000

SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort={controller_port}
SlurmdPort={node_port}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/controller
SlurmdSpoolDir={folder}/node
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
# A node that a test sets down stays so until the test resumes it.
ReturnToService=1
MessageTimeout=3
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 CPUs={cores} RealMemory={megabytes}
PartitionName=main Nodes=n1 Default=YES State=UP
"""


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.environment = {"SLURM_CONF": str(folder / "slurm.conf"),
                            "PATH": os.environ["PATH"] + ":/usr/sbin"}

    def __enter__(self) -> "Cluster":
        for name in ("controller", "node"):
            (self.folder / name).mkdir(parents=True)
        (self.folder / "slurm.conf").write_text(SETTINGS.format(
            host=socket.gethostname().split(".")[0], controller_port=free_port(), node_port=free_port(),
            user=getpass.getuser(), folder=self.folder, cores=CORES, megabytes=MEGABYTES))
        key = self.folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        try:
            self.start("munged", "--foreground", "--force", f"--key-file={key}",
                       *(f"--{flag}={self.folder}/munge.{flag}"
                         for flag in ("socket", "pid-file", "seed-file")))
            eventually((self.folder / "munge.socket").exists)
            self.start_controller()
            self.start("slurmd", "-D", "-N", "n1")
            self.await_node()
        except BaseException:
            self.stop_all()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.clear()
        finally:
            self.stop_all()

    def start(self, program: str, *arguments: str) -> None:
        with open(self.folder / f"{program}.log", "ab") as log:
            self.processes[program] = subprocess.Popen([self.path_of(program), *arguments], stdout=log,
                                                       stderr=log, env=self.environment)

    def start_controller(self) -> None:
        self.start("slurmctld", "-D")

    def stop(self, program: str) -> None:
        process = self.processes.pop(program)
        process.terminate()
        process.wait(30)

    def stop_all(self) -> None:
        for program in reversed(list(self.processes)):
            self.stop(program)

    def path_of(self, program: str) -> str:
        return shutil.which(program, path=self.environment["PATH"]) or program

    def call(self, *command: str) -> str:
        ended = subprocess.run(command, env=self.environment, text=True, capture_output=True, timeout=60)
        if ended.returncode != 0:
            raise RuntimeError(f"{' '.join(command)} failed: {ended.stderr}")
        return ended.stdout.strip()

    def await_node(self) -> None:
        eventually(lambda: self.call("sinfo", "--noheader", "--format=%T") in ("idle", "mixed", "allocated"))

    def jobs(self, *flags: str, form: str = "%i") -> list[str]:
        return self.call("squeue", "--noheader", "--sort=i", f"--format={form}", *flags).splitlines()

    def first_process(self, job: str) -> int:
        return int(self.call("scontrol", "listpids", job).splitlines()[1].split()[0])

    def clear(self) -> None:
        self.call("scancel", "--me", "--signal=KILL", "--full")
        self.call("scancel", "--me")
        eventually(lambda: not self.jobs())
