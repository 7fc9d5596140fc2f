"""What `cmake --install` gives, under an awkward prefix and after a move, and the files for operators."""
import gzip
import json
import os
import platform
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path

from tests.support.programs import BIN, ROOT, Daemon, eventually
from tests.support.results import fingerprint

# It needs the mesher's module, and a file of its own.
CASE = """
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [1, 1]}
  element_size: 0.1
  obstacles: {post: {ball: {center: [0.7, 0.2], radius: 0.1}}}
materials: {water: {density: 1000, viscosity: 0.001}, air: {density: 1, viscosity: 1.8e-5}}
regions: [{material: air}, {material: water, where: x < 0.4 && y < 0.5}]
boundaries: {default: {type: slip}, y_max: {type: open, pressure: blast}}
tables: {blast: {file: data/blast.csv}}
time: {end: 0.1}
monitors: {water: {material: water}}
expect: [{of: water.volume, statistic: drift, below: 0.02}]
"""
PLAIN = {"PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8"}


def run(*command, environment=PLAIN, code=0):
    ended = subprocess.run(command, env=environment, cwd=folder, text=True, capture_output=True, timeout=240)
    if ended.returncode != code:
        raise AssertionError(f"{command} exited with {ended.returncode}:\n{ended.stdout}{ended.stderr}")
    return ended


def setUpModule():
    global folder, prefix
    folder = Path(unittest.enterModuleContext(tempfile.TemporaryDirectory()))
    run("cmake", "--install", BIN.parent, "--prefix", folder / "first", environment=os.environ)
    prefix = (folder / "first").rename(folder / "moved é")
    (folder / "cases/data").mkdir(parents=True)
    (folder / "cases/case.yaml").write_text(CASE)
    (folder / "cases/data/blast.csv").write_text("t,p\n0,0\n1,100\n")
    (folder / "pfem").symlink_to(prefix / "bin/pfem")
    run(folder / "pfem", "run", "cases/case.yaml", "--out", "installed")


class Programs(unittest.TestCase):
    def test_they_need_nothing_of_the_build_and_name_it(self):
        for name in ("pfem", "pfemd", "pfem-worker"):
            self.assertNotIn(str(BIN.parent), run("readelf", "-d", prefix / "bin" / name).stdout)
            self.assertRegex(run(prefix / "bin" / name, "--version").stdout,
                             rf"^{name} \d+\.\d+\.\d+ \((commit [0-9a-f]+\S*|unknown commit), .+\)$")
        for part in ("pfem/proto/pfem/v1/job.proto", "pfem/examples/dam-break.yaml", "doc/pfem/docs/api.md"):
            self.assertTrue((prefix / "share" / part).is_file(), part)

    @unittest.skipUnless(platform.machine() == "x86_64", "it emulates an older processor of this kind")
    def test_every_method_runs_on_a_processor_with_only_sse2(self):
        old = folder / "old"
        old.mkdir()
        emulate = ["/usr/bin/qemu-x86_64", "-cpu", "Opteron_G1,-pni"]
        # The emulator does not follow into a child, so each is wrapped.
        shutil.copy(prefix / "bin/pfem", old)
        shutil.copy(prefix / "bin/pfemd", old / "real-pfemd")
        for name, program in (("pfemd", old / "real-pfemd"), ("pfem-worker", prefix / "bin/pfem-worker")):
            (old / name).write_text(f'#!/bin/sh\nexec {shlex.join([*emulate, str(program)])} "$@"\n')
            (old / name).chmod(0o755)
        cases = [prefix / f"share/pfem/examples/{name}.yaml" for name in ("dam-break", "grains-in-a-tank")]
        run(*emulate, old / "pfem", "test", *cases, "--set", "domain.element_size=0.04",
            "--set", "time.end=0.03", "--set", "expect=null")

    def test_the_manual_pages_have_every_command_and_flag(self):
        for name in ("pfem", "pfemd"):
            page = prefix / f"share/man/man1/{name}.1.gz"
            shown = run("man", "--warnings", "--local-file", page, environment=PLAIN | {"MANWIDTH": "500"})
            self.assertEqual(shown.stderr, "")
            usage = run(prefix / "bin" / name, "--help").stdout
            commands = re.findall(r"^  ([a-z-]+) ", usage.split("Subcommands:")[1], re.MULTILINE)
            self.assertGreater(len(commands), 1)
            for command in commands:
                self.assertIn(f"{name} {command}", shown.stdout)
                usage += run(prefix / "bin" / name, command, "--help").stdout
            for flag in set(re.findall(r"--[a-z-]+", usage)):
                self.assertIn(flag.replace("-", r"\-"), gzip.decompress(page.read_bytes()).decode())

    def test_bash_completes_commands_flags_choices_and_examples(self):
        def complete(*words):
            script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _pfem "$1" "${!#}"; '
                      'echo "${COMPREPLY[@]}"')
            return run("bash", "-c", script, "-", prefix / "share/bash-completion/completions" / words[0],
                       prefix / "bin" / words[0], *words[1:]).stdout.split()

        self.assertEqual(complete("pfem", "s"), ["submit", "status", "sweep", "server"])
        self.assertEqual(complete("pfem", "--server", "list", "token", "r"), ["revoke"])
        self.assertEqual(complete("pfem", "run", "case.yaml", "--th"), ["--threads"])
        self.assertEqual(complete("pfem", "example", "ray"), ["rayleigh-taylor"])
        self.assertEqual(complete("pfem", "run", ""), [])
        self.assertEqual(complete("pfemd", "--executor", ""), ["local", "slurm"])
        self.assertEqual(complete("pfemd", "backup", "--sta"), ["--state"])


class Libraries(unittest.TestCase):
    def test_the_examples_build_and_give_the_results_of_the_command(self):
        run("cmake", "-S", prefix / "share/pfem/library-examples", "-B", "examples", "-G", "Ninja",
            f"-DCMAKE_PREFIX_PATH={prefix}", environment=os.environ)
        run("cmake", "--build", "examples", environment=os.environ)
        self.assertRegex(run("examples/solve", "cases/case.yaml", "solved").stdout,
                         r"water.volume = .*\npassed\n$")
        self.assertEqual(fingerprint(folder / "solved"), fingerprint(folder / "installed"))
        self.assertIn("empty folder", run("examples/solve", "cases/case.yaml", "solved", code=2).stderr)
        shutil.copy(folder / "cases/case.yaml", folder / "alone.yaml")
        self.assertRegex(run("examples/solve", "alone.yaml", "none", code=2).stderr,
                         r"alone.yaml:10:.*blast.csv")
        with Daemon(folder / "state", folder / "log") as daemon:
            sent = run("examples/submit", daemon.address, "cases/case.yaml", "sent")
        self.assertIn("t = 0.1\npassed", sent.stdout)
        self.assertEqual(fingerprint(folder / "sent"), fingerprint(folder / "installed"))


class Service(unittest.TestCase):
    def test_the_unit_is_sound_and_confined(self):
        unit = folder / "pfemd.service"
        unit.write_text((ROOT / "deploy/pfemd.service").read_text().replace("=pfemd ", f"={BIN}/pfemd "))
        self.assertEqual(run("systemd-analyze", "verify", "--man=no", unit).stderr, "")
        run("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)

    def test_the_daemon_takes_the_packaged_settings_and_tells_systemd_of_its_state(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind(str(folder / "notify"))
            systemd.settimeout(30)
            with Daemon(folder / "service", folder / "log", "--config", str(ROOT / "deploy/pfemd.yaml"),
                        "--http", "127.0.0.1:0", environment={"NOTIFY_SOCKET": str(folder / "notify")}):
                self.assertEqual(systemd.recv(100), b"READY=1")
            self.assertEqual(systemd.recv(100), b"STOPPING=1")

    def test_the_ci_recipe_reports_and_cancels_its_jobs_when_it_is_cancelled(self):
        recipe = [prefix / "share/pfem/deploy/ci/regression.sh", "cases"]
        with Daemon(folder / "shared", folder / "log") as daemon:
            environment = {"PATH": str(prefix / "bin"), "PFEM_SERVER": daemon.address, "CI_COMMIT_SHA": "abc",
                           "PFEM_TOKEN": daemon.pfem("token", "create", "ci", "--role", "admin").stdout}

            def jobs(*flags):
                listed = run(prefix / "bin/pfem", "list", "--json", *flags, environment=environment)
                return json.loads(listed.stdout)["jobs"]

            run(*recipe, environment=environment)
            self.assertEqual(len(ElementTree.parse(folder / "pfem-junit.xml").findall(".//testcase")), 1)
            self.assertTrue(list(folder.glob("pfem-results/**/report.html")))
            self.assertEqual(len(jobs("--label", "commit=abc")), 1)
            run(*recipe, "--set", "expect[0].below=0", environment=environment, code=1)

            with subprocess.Popen([*recipe, "--set", "time={end: 1000, step: 0.001}"], cwd=folder,
                                  env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
                                  ) as pipeline:
                eventually(lambda: any("progress" in job for job in jobs("--state", "running")))
                pipeline.send_signal(signal.SIGTERM)
            eventually(lambda: jobs("--state", "cancelled"))


if __name__ == "__main__":
    unittest.main()
