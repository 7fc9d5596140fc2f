"""The look of the validation page's figures and tables."""
import io
from pathlib import Path
from typing import Any, Iterable

from matplotlib.figure import Figure
from PIL import Image

from tests.support.programs import ROOT

FOLDER = ROOT / "docs/validation"
OURS, REFERENCE = "#1f6fb2", "#d9822b"
SCHEMES = {"tracers": ("PFEM-2", OURS), "eulerian": ("Eulerian", "#c0392b"),
           "characteristics": ("Characteristic Galerkin", "#3a9457")}


def panels(count: int, height: float = 2.7) -> tuple[Any, list[Any]]:
    figure = Figure(figsize=(11, height), layout="constrained")
    axes = list(figure.subplots(1, count, squeeze=False)[0])
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def show(panel: Any, picture: Path, title: str = "") -> None:
    panel.imshow(Image.open(picture), interpolation="lanczos")
    panel.set_title(title, fontsize=10)
    panel.axis("off")


def save(figure: Any, name: str, description: str) -> str:
    """Returns the Markdown that shows it. A palette keeps the file small."""
    full = io.BytesIO()
    figure.savefig(full, dpi=100)
    FOLDER.mkdir(exist_ok=True)
    palette = Image.open(full).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    palette.save(FOLDER / f"{name}.png", optimize=True)
    return f"![{description}](validation/{name}.png)"


def table(headings: list[str], rows: Iterable[Iterable[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell)
                                 for cell in cells) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])
