"""The manual against the product: its tutorial runs, and its flags, links and paths exist."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from tests.support.programs import BIN, LONGEST_COMMAND, ROOT

PAGES = {page: page.read_text() for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


def anchors(text):
    return {re.sub(r"\]\(.*?\)|[^\w\- ]", "", title.lower()).replace(" ", "-")
            for title in re.findall("^#+ (.*)", text, re.MULTILINE)}


class Manual(unittest.TestCase):
    def test_the_tutorial_runs_as_typed(self):
        text = PAGES[ROOT / "docs/tutorial.md"]
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "tank.yaml").write_text(blocks(text, "yaml")[0])
        ended = subprocess.run(["bash", "-exc", "".join(blocks(text, "sh"))], cwd=folder, text=True,
                               env={"PATH": f"{BIN}:{os.defpath}"}, capture_output=True,
                               timeout=LONGEST_COMMAND)
        self.assertEqual(ended.returncode, 0, ended.stdout + ended.stderr)
        for made in ("tank-results/report.html", "tank.gif", "block/case.yaml", "report.xml"):
            self.assertTrue((folder / made).exists(), made)

    def test_every_command_has_the_flags_that_it_is_given(self):
        commands = [found for text in PAGES.values() for found in re.findall(
            r"(?:^|[`(])(pfemd|pfem (?:token |quota )?[a-z]+)( [^`#|\n]*)", text.replace("\\\n", ""), re.M)
            if "--" in found[1]]
        self.assertGreater(len(commands), 30)
        for command, rest in commands:
            program, *words = command.split()
            usage = subprocess.check_output([BIN / program, *words, "--help"], text=True)
            for flag in re.findall(r"--[a-z-]+", rest):
                self.assertRegex(usage, flag + r"(?![a-z-])", command + rest)

    def test_links_lead_somewhere(self):
        for page, text in PAGES.items():
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
                target = (page.parent / path).resolve() if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(PAGES[target]), f"{page.name}: {path}")

    def test_paths_in_the_source_exist(self):
        folders = "solver|server|client|common|sdk|tests|deploy|proto"
        for page, text in PAGES.items():
            for path in re.findall(rf"`((?:{folders})/[\w./*-]+)", text):
                self.assertTrue(any(ROOT.glob(path)), f"{page.name}: {path}")


if __name__ == "__main__":
    unittest.main()
