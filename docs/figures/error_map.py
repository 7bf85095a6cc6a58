#!/usr/bin/python3
"""Solves the bracket and draws its stress and its error map.

    docs/figures/error_map.py [--synge PROGRAM] [--picture FILE.png]
"""
import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.colors import LogNorm

ROOT = Path(__file__).resolve().parents[2]


def solve(program: Path) -> tuple[Any, dict[str, Any], str]:
    """The fields, the report, and the verdict that the program prints."""
    with tempfile.TemporaryDirectory() as scratch:
        fields, report = Path(scratch, "bracket.vtu"), Path(scratch, "bracket.json")
        summary = subprocess.run([program, "solve", ROOT / "examples/bracket/bracket.yaml",
                                  "--output", fields, "--report", report],
                                 check=True, capture_output=True, text=True).stdout
        verdict = summary.removeprefix("Error").partition("(")[0].strip()
        return meshio.read(fields), json.loads(report.read_text()), verdict


def draw(axes: Any, mesh: Any, values: Any, title: str, label: str, **style: Any) -> None:
    x, y = mesh.points[:, 0], mesh.points[:, 1]
    colours = axes.tripcolor(x, y, mesh.cells[0].data, facecolors=values, edgecolors="#00000030",
                             linewidth=0.3, **style)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(title, loc="left", fontsize=11)
    scale = axes.inset_axes([0.50, 0.20, 0.45, 0.035])
    axes.figure.colorbar(colours, cax=scale, orientation="horizontal", format="%g", label=label)

    axes.fill_between([-5, 0], -3, 103, hatch="////", facecolor="none", edgecolor="gray", lw=0)
    for place in np.linspace(111, 159, 6):
        axes.annotate("", (place, 100), (place, 111), arrowprops={"arrowstyle": "->", "lw": 0.8})
    axes.text(107, 105, "2 kN", ha="right", va="center")
    axes.set(xlim=(-6, 162), ylim=(-4, 112))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--synge", type=Path, default=ROOT / "build/synge")
    parser.add_argument("--picture", type=Path, default=ROOT / "docs/figures/error-map.png")
    arguments = parser.parse_args()
    mesh, report, verdict = solve(arguments.synge)
    shares = 100 * (mesh.cell_data["error"][0] / report["error"]["upper"]) ** 2

    plt.switch_backend("agg")
    plt.rcParams["font.size"] = 9
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.7), constrained_layout=True)
    draw(left, mesh, mesh.cell_data["von_mises"][0],
         f"Stress, on {report['elements']} linear triangles", "von Mises stress, MPa",
         cmap="viridis", vmin=0)
    draw(right, mesh, shares, f"Error: {verdict}", "element's share of the squared bound, %",
         cmap="YlOrRd", norm=LogNorm(shares.max() / 300, shares.max()))
    figure.savefig(arguments.picture, dpi=130, bbox_inches="tight", pad_inches=0.12)


if __name__ == "__main__":
    main()
