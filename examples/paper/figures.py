#!/usr/bin/python3
"""Remake the figures of docs/paper.md from the output of the `paper` example.

    examples/paper/figures.py [--build build] [--output docs/figures] [--ranks 2]
"""
import argparse
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[2]
Table = dict[str, list[float]]
STYLES = {"EET": "s-C3", "EEToptim": "s-C1", "SPET": "^--C4", "SPEToptim": "^--C9",
          "default": "o-C0", "lower": ".:k"}


def read_tables(text: str) -> dict[str, Table]:
    """Each block is a title, a line of column names, and rows of numbers."""
    tables: dict[str, Table] = {}
    for block in text.strip().split("\n\n"):
        title, names, *lines = block.splitlines()
        tables[title.removeprefix("# ")] = {name: [float(line.split()[i]) for line in lines]
                                            for i, name in enumerate(names.split())}
    return tables


def plot_sweep(tables: dict[str, Table]) -> Figure:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for panel, cut in zip(panels, ("1 subdomain", "36 subdomains")):
        table = tables[f"sweep on {cut}"]
        for name, style in STYLES.items():
            label = "lower bound" if name == "lower" else name
            panel.loglog(table["E2/E1"], table[name], style, label=label, markersize=4)
        panel.set(title=cut, xlabel="Young's modulus, inclusions / matrix")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("error / energy norm")
    panels[1].legend()
    return figure


def plot_maps(tables: dict[str, Table]) -> Figure:
    table = tables["element errors on 18 subdomains"]
    triangles = [((x, y), (x + 1 - above, y + above), (x + 1, y + 1))
                 for x, y, above in zip(table["x"], table["y"], table["above"])]
    side = max(table["x"]) + 1
    figure, panels = plt.subplots(1, 4, figsize=(10, 2.7), layout="constrained")
    for panel, name in zip(panels, ("EET", "EEToptim", "EETpatch", "default")):
        mesh = PolyCollection(triangles, array=table[name], norm=LogNorm(1e-4, 10),
                              cmap="magma_r", antialiased=False, linewidths=0)
        panel.add_collection(mesh)
        panel.vlines([side * i / 6 for i in range(1, 6)], 0, side, "k", linewidth=0.3)
        panel.hlines([side * i / 3 for i in range(1, 3)], 0, side, "k", linewidth=0.3)
        total = sum(error**2 for error in table[name])**0.5
        panel.set(title=f"{name}: {total:.3g}", xlim=(0, side), ylim=(0, side), aspect=1,
                  xticks=[], yticks=[])
    figure.colorbar(mesh, ax=panels, extend="both", label="element error / energy norm")
    return figure


def plot_iterations(tables: dict[str, Table]) -> Figure:
    methods = {"feti": "FETI", "bdd": "BDD", "fetidp": "FETI-DP", "bddc": "BDDC"}
    figure, panels = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
    for panel, (method, title) in zip(panels, methods.items()):
        table = tables[f"{method} on 18 subdomains"]
        for name, style in (("algebraic", ".-C3"), ("discretization", ".-C0"), ("upper", "--k")):
            panel.semilogy(table["iteration"], table[name], style, label=name)
        stops = tables[f"{method} with stop-ratio"]
        panel.axvline(stops["iterations"][stops["ratio"].index(0.1)], color="C2",
                      label="stop-ratio 0.1")
        panel.set(title=title, xlabel="iteration")
        panel.locator_params(axis="x", integer=True)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("error / energy norm")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=4)
    figure.supxlabel(" ", size=24)  # Room for the legend.
    return figure


PLOTS = {"sweep": plot_sweep, "maps": plot_maps, "iterations": plot_iterations}


def draw(tables: dict[str, Table], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, plot in PLOTS.items():
        plot(tables).savefig(folder / f"paper_{name}.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description="Remake the figures of docs/paper.md.")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/figures")
    parser.add_argument("--ranks", default="2")
    arguments = parser.parse_args()
    program = arguments.build / "examples/paper"
    if not program.is_file():
        parser.error(f"there is no {program}: build the project first")
    run = subprocess.run(["mpirun", "-n", arguments.ranks, program, *PLOTS],
                         stdout=subprocess.PIPE, text=True, check=True)
    draw(read_tables(run.stdout), arguments.output)


if __name__ == "__main__":
    main()
