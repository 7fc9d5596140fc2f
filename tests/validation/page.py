"""Writes docs/validation.md and its figures from page.md. Fails if anything misses its target."""
import sys
from pathlib import Path
from string import Template

from tests.support.programs import ROOT
from tests.validation import examples, solids, study


def main() -> int:
    text, missed = examples.section()
    parts = (study.standing_signal() | study.slotted_disc() | study.rotating_hill() | study.rayleigh_taylor()
             | {"examples": text})
    for more, failed in (solids.cantilever(), solids.beam_in_fluid()):
        parts |= more
        missed += failed
    page = Template(Path(__file__).with_suffix(".md").read_text()).substitute(parts)
    (ROOT / "docs/validation.md").write_text(page)
    print("Missed: " + ", ".join(missed) if missed else "All targets are met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
