"""Other programs: a client made from the protos alone, gRPC's standard services, and an XML parser."""
import os
import re
import subprocess
import sys
import tempfile
import unittest
import xml.etree.ElementTree as tree
from pathlib import Path

import grpc

from tests.support.programs import ROOT, Daemon, pfem

# 601 x 601 nodes, whose velocity is 4.3 MB. A uniform stream through open sides stays as it is.
STREAM = """
domain: {box: {min: [0, 0], max: [6, 6]}, element_size: 0.01}
materials: {water: {density: 1000, viscosity: 0}}
regions: [{material: water, velocity: [2, -1]}]
boundaries: {default: {type: open}}
time: {end: 0.001, step: 0.001}
numerics: {tracers_per_cell: 3}
"""


class OtherClients(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.daemon = self.enterContext(Daemon(self.folder / "state", self.folder / "log", "--cores", "1"))
        self.token = self.daemon.json("token", "create", "ann", "--role", "admin")["secret"]
        direct = [("grpc.enable_http_proxy", 0)]
        self.channel = self.enterContext(grpc.insecure_channel(self.daemon.address, direct))

    def test_the_documented_example_fetches_a_field_larger_than_a_message(self):
        commands = re.search(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
        generate = commands[commands.index("mkdir"):commands.index("PYTHONPATH")]
        (self.folder / "proto").symlink_to(ROOT / "proto")
        subprocess.run(["bash", "-ec", generate], cwd=self.folder, check=True)
        (self.folder / "stream.yaml").write_text(STREAM)
        variables = {"PYTHONPATH": "generated", "PFEM_SERVER": self.daemon.address, "PFEM_TOKEN": self.token,
                     "no_proxy": "127.0.0.1"}
        output = subprocess.check_output([sys.executable, ROOT / "examples/python/client.py", "stream.yaml"],
                                         cwd=self.folder, env=os.environ | variables, text=True)
        self.assertIn("jobs/1: step 1, t = 0.001 s", output)
        size, least, greatest = re.search(r"velocity: (\d+) bytes, from (.*) to (.*)", output).groups()
        self.assertEqual(int(size), 601 * 601 * 12)
        self.assertGreater(int(size), 4 << 20)
        self.assertAlmostEqual(float(least), -1, places=3)
        self.assertAlmostEqual(float(greatest), 2, places=3)

    def test_health_and_reflection_need_no_token(self):
        check = self.channel.unary_unary("/grpc.health.v1.Health/Check")
        serving = b"\x08\x01"
        self.assertEqual(check(b"", timeout=30), serving)
        self.assertEqual(check(b"\x0a\x12pfem.v1.JobService", timeout=30), serving)

        reflect = self.channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
        list_services, find_symbol = b"\x3a\x00", b"\x22\x12pfem.v1.JobService"
        services, file = reflect(iter([list_services, find_symbol]), timeout=30)
        self.assertIn(b"pfem.v1.AdminService", services)
        self.assertIn(b"ResumeJobRequest", file)

    def test_bytes_that_are_no_message_get_an_error(self):
        headers = [("authorization", "Bearer " + self.token)]
        for method in ("CreateJob", "GetJob", "ListEvents", "WatchJob", "WatchSnapshots"):
            for request in (b"\xff\xff\xff", b"\x0a\x02\xc3\x28"):
                with self.assertRaises(grpc.RpcError):
                    list(self.channel.unary_stream("/pfem.v1.JobService/" + method)(request, 30, headers))
        self.assertEqual(self.channel.unary_unary("/pfem.v1.JobService/ListJobs")(b"", 30, headers), b"")


class JUnit(unittest.TestCase):
    def test_every_kind_of_result_is_in_the_report(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        base = STREAM.replace("0.01}", "1}") + "monitors: {<m>: {material: water}}\n"
        cases = {'good "&<\x01\uffff.yaml': base + "expect: [{of: <m>.volume, value: 36, tolerance: 1%}]",
                 "deep/missed.yml": base + "expect: [{of: <m>.volume, below: 1}]",
                 "fails.yaml": base + "gravity: [0, 1/(t - 0.0005)]",
                 "invalid.json": '{"time": "]]>"}'}
        (folder / "deep").mkdir()
        for name, text in cases.items():
            (folder / name).write_text(text)
        report = folder / "reports/junit.xml"
        self.assertEqual(pfem("", "test", folder, "--junit", report).returncode, 2)
        suite = tree.parse(report).find("testsuite")
        self.assertEqual([suite.get(key) for key in ("tests", "failures", "errors")], ["4", "1", "2"])
        found = {Path(case.get("name")).name: case[0] for case in suite}
        self.assertEqual({name: first.tag for name, first in found.items()},
                         {'good "&<??.yaml': "system-out", "missed.yml": "failure", "fails.yaml": "error",
                          "invalid.json": "error"})
        self.assertEqual(found["missed.yml"].get("message"), "missed: final <m>.volume is below 1: found 36")

        self.assertEqual(pfem("", "test", folder / "deep", "--junit", report).returncode, 1)
        absent = f"unix:{folder}/nobody"
        ended = pfem(absent, "test", folder / "deep", "--junit", report, "--patience=0")
        self.assertEqual(ended.returncode, 3)
        self.assertIn("cannot reach", tree.parse(report).find(".//error").get("message"))


if __name__ == "__main__":
    unittest.main()
