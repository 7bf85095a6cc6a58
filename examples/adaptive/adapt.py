#!/usr/bin/env python3
"""Solve, remesh with Gmsh to the suggested sizes, and solve again, until the error is certified."""
import argparse
import itertools
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator, Sequence

HERE = Path(__file__).resolve().parent
Report = dict[str, Any]

# The sizes assume a smooth solution, so they are asked for a little less error than is wanted.
AIM = 0.9


def run(*command: object) -> str:
    """The standard output of a command that must succeed."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, text=True)
    except OSError as error:
        sys.exit(f"cannot run {words[0]}: {error.strerror}")
    if done.returncode != 0:
        sys.exit(f"{shlex.join(words)} failed:\n{done.stderr or done.stdout}")
    return done.stdout


def make_mesh(geometry: Path, mesh: Path, *options: object) -> Path:
    run("gmsh", "-v", 1, "-3", geometry, "-o", mesh, *options)
    return mesh


def solve(driver: Sequence[str], case: Path, mesh: Path, *options: object) -> Report:
    return dict(json.loads(run(*driver, "solve", case, "--mesh", mesh, "--report", "-", *options)))


def refine(driver: Sequence[str], case: Path, size: float, order: int, target: float,
           uniform: bool = False) -> Iterator[Report]:
    """The reports on ever better meshes of the case's .geo file, from one of edges `size`."""
    geometry = case.with_suffix(".geo")
    with tempfile.TemporaryDirectory() as scratch:
        mesh, sizes = Path(scratch, "mesh.msh"), Path(scratch, "sizes.pos")
        make_mesh(geometry, mesh, "-clmax", size)
        for halvings in itertools.count(1):
            if uniform:
                yield solve(driver, case, mesh, "--order", order)
                make_mesh(geometry, mesh, "-clmax", size / 2**halvings)
            else:
                yield solve(driver, case, mesh, "--order", order,
                            "--target-error", AIM * target, "--size-field", sizes)
                make_mesh(geometry, mesh, "-clmax", size, "-bgm", sizes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("case", nargs="?", type=Path, default=HERE / "lshape.yaml",
                        help="a case file, beside the .geo file of the same name")
    parser.add_argument("--driver", type=shlex.split,
                        default=shlex.quote(str(HERE.parents[1] / "build/synge")),
                        help="the command, such as 'mpirun -n 2 synge'")
    parser.add_argument("--target", type=float, default=0.01, help="the relative error wanted")
    parser.add_argument("--size", type=float, default=0.5, help="of the first mesh's edges")
    parser.add_argument("--order", type=int, choices=(1, 2), default=2, help="of the elements")
    parser.add_argument("--rounds", type=int, default=8, help="the most meshes to try")
    parser.add_argument("--uniform", action="store_true", help="halve all edges, to compare")
    given = parser.parse_args()

    print("unknowns  error between")
    reports = refine(given.driver, given.case, given.size, given.order, given.target, given.uniform)
    for report in itertools.islice(reports, given.rounds):
        error = report["error"]
        if not error["guaranteed"]:
            sys.exit(error["reason"])
        lower = error["lower"] / report["energy"] ** 0.5 if error["lower"] else 0
        print(f"{report['dofs']:8}  {lower:.2%} and {error['relative_upper']:.2%}", flush=True)
        if error["relative_upper"] <= given.target:
            print(f"The error is certified to be at most {given.target:.2%}.")
            return 0
    print(f"The error is still above {given.target:.2%}: allow more --rounds.")
    return 1


if __name__ == "__main__":
    sys.exit(main())
