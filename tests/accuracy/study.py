#!/usr/bin/env python3
"""Print the tables of docs/accuracy.md. The arguments, if any, are the command of the driver."""
import itertools
import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Sequence

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "examples/adaptive"))
from adapt import Report, make_mesh, refine, run, solve  # noqa: E402


@dataclass
class Case:
    title: str
    path: Path
    sizes: Sequence[float]
    # The relative error of one adaptive reference for all meshes. With 0, each mesh has a shape of
    # its own, and its reference is that mesh with each edge cut in four.
    reference_error: float


LSHAPE = Case("L-shape", HERE.parents[1] / "examples/adaptive/lshape.yaml",
              (0.25, 0.0625, 0.03125), 1e-3)
CASES = [Case("Cook's membrane", HERE / "cook.yaml", (8, 2, 1), 3e-4),
         LSHAPE,
         Case("Edge crack", HERE / "crack.yaml", (0.125, 0.03125, 0.015625), 3e-3),
         Case("Plate with a hole", HERE / "hole.yaml", (0.5, 0.25, 0.125), 0),
         Case("Clevis (3D)", HERE / "clevis.yaml", (10, 6, 4), 0.04)]


def reach(reports: Iterator[Report], target: float) -> Report:
    """The first report that certifies the target."""
    for report in itertools.islice(reports, 12):
        if report["error"]["relative_upper"] <= target:
            return report
    raise RuntimeError(f"twelve meshes do not reach an error of {target}")


def true_error(report: Report, reference: Report) -> tuple[float, float]:
    """The least and the most it can be: the potential exceeds the exact one by half its square."""
    gap = 2 * (report["potential"] - reference["potential"])
    return (math.sqrt(gap + reference["error"]["lower"] ** 2),
            math.sqrt(gap + reference["error"]["upper"] ** 2))


def solutions(driver: Sequence[str], case: Case) -> Iterator[tuple[int, Report, Report]]:
    """The order, report and reference of each mesh, order by order."""
    references = {}
    if case.reference_error:
        reports = refine(driver, case.path, case.sizes[0], 2, case.reference_error)
        references = dict.fromkeys(case.sizes, reach(reports, case.reference_error))
    with tempfile.TemporaryDirectory() as scratch:
        for order, size in itertools.product((1, 2), case.sizes):
            mesh = make_mesh(case.path.with_suffix(".geo"), Path(scratch, "a.msh"), "-clmax", size)
            report = solve(driver, case.path, mesh, "--order", order)
            if size not in references:
                for _ in range(2):
                    run("gmsh", "-v", 1, "-refine", mesh, "-o", mesh)
                references[size] = solve(driver, case.path, mesh, "--order", 2)
            yield order, report, references[size]


def print_header(*titles: str) -> None:
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def effectivity_table(driver: Sequence[str]) -> None:
    print_header("case", "order", "unknowns", "true error", "rate", "lower / true", "upper / true",
                 "output's error", "interval's half-width")
    doubt = 0.0
    for case in CASES:
        previous: dict[int, tuple[int, float]] = {}
        for order, report, reference in solutions(driver, case):
            least, most = true_error(report, reference)
            true, error = (least + most) / 2, report["error"]
            doubt = max(doubt, most / true - 1)
            rate = ""
            if order in previous:
                dofs, before = previous[order]
                rate = f"{math.log(before / true) / math.log(report['dofs'] / dofs):.2f}"
            (output,), (best,) = report["outputs"].values(), reference["outputs"].values()
            exact = (best["lower"] + best["upper"]) / 2
            print_row("" if previous else case.title, order, report["dofs"],
                      f"{true / math.sqrt(report['energy']):.2%}", rate,
                      f"{error['lower'] / true:.2f}", f"{error['upper'] / true:.2f}",
                      f"{abs(output['value'] / exact - 1) * 100:.2g}%",
                      f"{abs((output['upper'] - output['lower']) / 2 / exact) * 100:.2g}%")
            previous[order] = report["dofs"], true
    print(f"\nThe true errors are known to {doubt:.1%} or better.")


def solve_le1(driver: Sequence[str], scale: float) -> Report:
    with tempfile.TemporaryDirectory() as scratch:
        mesh = make_mesh(HERE / "le1.geo", Path(scratch, "a.msh"), "-order", 2, "-clscale", scale)
        return solve(driver, HERE / "le1.yaml", mesh)


def le1_table(driver: Sequence[str]) -> None:
    print_header("unknowns", "stress yy at D, MPa", "from 92.7", "estimated error")
    for scale in (1, 0.5, 0.25, 0.125):
        report = solve_le1(driver, scale)
        stress = report["probes"]["D"]["stress"]["yy"]
        print_row(report["dofs"], f"{stress:.2f}", f"{stress / 92.7 - 1:+.2%}",
                  f"{report['error']['relative_upper']:.3%}")


def adaptivity_table(driver: Sequence[str]) -> None:
    print_header("order", "refinement", "solves", "unknowns", "certified error")
    for order, uniform in itertools.product((1, 2), (False, True)):
        reports = refine(driver, LSHAPE.path, 0.5, order, 0.01, uniform)
        for solves, report in enumerate(reports, 1):
            error = report["error"]["relative_upper"]
            if error <= 0.01 or (uniform and report["dofs"] > 100_000):
                print_row(order, "uniform" if uniform else "suggested sizes", solves,
                          report["dofs"], f"{error:.2%}")
                break


if __name__ == "__main__":
    for table in (effectivity_table, le1_table, adaptivity_table):
        table(sys.argv[1:] or [str(HERE.parents[1] / "build/synge")])
