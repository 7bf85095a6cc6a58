"""Runs the benchmarks and prints the tables of docs/performance.md. See ./run."""
import json
import math
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import meshes

BUILD = meshes.FOLDER.parent
REPEATS = int(os.environ.get("REPEATS", "3"))
KRYLOV = "-ksp_type cg -ksp_norm_type natural -ksp_rtol 1e-8 -ksp_max_it 2000"
GAMG = ("-pc_type gamg -pc_gamg_threshold 0.03 -pc_gamg_aggressive_coarsening 2 "
        "-pc_gamg_coarse_eq_limit 1000")
BOOMERAMG = {"coarsen_type": "HMIS", "agg_nl": 1, "interp_type": "ext+i", "P_max": 4,
             "truncfactor": 0.3, "no_CF": "", "relax_type_down": "SOR/Jacobi",
             "relax_type_up": "backward-SOR/Jacobi"}
# On quadratic elements the above is not definite, and conjugate gradients break down.
BOOMERAMG_QUADRATIC = {"agg_nl": 0, "relax_type_down": "l1-Gauss-Seidel",
                       "relax_type_up": "backward-l1-Gauss-Seidel"}
# The peers get what they need to be fast from the environment. Synge gets nothing.
PEER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:"
                      "glibc.malloc.trim_threshold=17179869184"}


class Case(NamedTuple):
    name: str
    dim: int
    size: float  # Cells a side of a grid, or the element size of a part.
    ratio: str = "1"
    order: int = 1
    saved_as: str = ""  # One of meshes.FORMATS, if not Gmsh's text.

    def mesh(self):
        if self.name in ("square", "cube"):
            path = meshes.grid(self.dim, self.size)
        else:
            path = meshes.part(self.name, self.dim, self.size)
        return meshes.converted(path, self.saved_as) if self.saved_as else path

    def arguments(self):
        return [self.mesh(), self.ratio, self.order]

    def label(self):
        return (self.name + (", tet10" if self.order == 2 else "") +
                (f", contrast {self.ratio}" if self.ratio != "1" else "") +
                (f", {self.saved_as}" if self.saved_as else ""))


SQUARE, CUBE, LUG = Case("square", 2, 720), Case("cube", 3, 48), Case("lug", 3, 0.0104)
RACES = [SQUARE, SQUARE._replace(ratio="1e5"), Case("plate", 2, 0.002),
         Case("fibres", 2, 0.002, "1e5"), CUBE, CUBE._replace(ratio="1e5"), LUG,
         Case("lug", 3, 0.022, order=2), Case("grains", 3, 0.021, "30"),
         Case("grains", 3, 0.021, "1e5")]
PHASES = (("partition", "assemble"), ("setup", "solve"), ("upper", "lower"))
ALL_PHASES = sum(PHASES, ())


def launch(ranks, *command, **environment):
    crowded = ["--mca", "mpi_yield_when_idle", "1"] * (ranks > len(os.sched_getaffinity(0)))
    words = ["mpirun", "-n", ranks, "--mca", "pml", "ob1", *crowded, *command]
    return subprocess.run([str(word) for word in words], env=dict(os.environ, **environment),
                          check=True, stdout=subprocess.PIPE, text=True).stdout


def program(name, ranks, *arguments, **environment):
    return json.loads(launch(ranks, BUILD / "tests/benchmarks" / name, *arguments, **environment))


def peer(case, name):
    options = GAMG
    if name == "BoomerAMG":
        settings = dict(BOOMERAMG, strong_threshold=0.5 if case.dim == 2 else 0.35)
        settings.update(BOOMERAMG_QUADRATIC if case.order == 2 else {})
        options = "-pc_type hypre -pc_hypre_type boomeramg " + " ".join(
            f"-pc_hypre_boomeramg_{key} {value}" for key, value in settings.items())
    result = program("peer", 2, *case.arguments(), *f"{KRYLOV} {options}".split(),
                     **PEER_ENVIRONMENT)
    return dict(result, name=name, seconds=result)


def synge(case, *options, ranks=2, name="case", wrapper=(), **environment):
    path, report = meshes.FOLDER / f"{name}.yaml", meshes.FOLDER / f"{name}.json"
    path.write_text(json.dumps({
        "mesh": case.mesh().name, "model": "plane_stress" if case.dim == 2 else "solid",
        "materials": {"matrix": {"young": 2e5, "poisson": 0.3},
                      "inclusions": {"young": 2e5 * float(case.ratio), "poisson": 0.3}},
        "supports": {"bottom": dict.fromkeys("xyz"[:case.dim], 0)},
        "loads": {"top": {"traction": [1, 1] if case.dim == 2 else [1, 0, 1]}}}))
    launch(ranks, *wrapper, BUILD / "synge", "solve", path, "--order", case.order,
           "--report", report, *options, **environment)
    return json.loads(report.read_text())


def seconds(run, *phases):
    return sum(run["seconds"][phase] for phase in phases)


def best(runs, *phases):
    return min(seconds(run, *phases) for run in runs)


def typical(runs, *phases):
    return statistics.median(seconds(run, *phases) for run in runs)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def race():
    heading("case", "unknowns", "fastest peer", "its set-up + solve, s", "Synge's, s (ratio)",
            "partition + assemble, s", "both bounds, s (ratio)", "further load, s (ratio)",
            "MB (ratio to GAMG)")
    for case in RACES:
        peers, ours, loads = [], [], []
        for _ in range(REPEATS):
            peers += [peer(case, "BoomerAMG"), peer(case, "GAMG")]
            ours.append(synge(case))
            loads.append(program("loads", 2, *case.arguments())["solve"])
        if any(abs(ours[0]["energy"] / run["energy"] - 1) > 1e-5 for run in peers):
            sys.exit(f"{case.label()}: the energies differ")
        fastest = min(peers, key=lambda run: seconds(run, "setup", "solve"))
        bar = seconds(fastest, "setup", "solve")
        solving, bounding = best(ours, "setup", "solve"), best(ours, "upper", "lower")
        further = min(loads)
        memory = ours[0]["memory_mb"]
        row(case.label(), f"{ours[0]['dofs']:,}", fastest["name"], f"{bar:.2f}",
            f"{solving:.2f} ({solving / bar:.2f})", f"{best(ours, 'partition', 'assemble'):.2f}",
            f"{bounding:.2f} ({bounding / bar:.2f})",
            f"{further:.2f} ({further / best(peers, 'solve'):.2f})",
            f"{memory:.0f} ({memory / peers[1]['memory_mb']:.2f})")


def slower_of_two_at_once(case):
    """Two runs that share nothing but the machine."""
    def run(name):
        return synge(case, ranks=1, name=name, OMPI_MCA_hwloc_base_binding_policy="none")

    with ThreadPoolExecutor(2) as threads:
        return max(threads.map(run, ("case", "twin")), key=lambda run: seconds(run, "total"))


def ranks():
    heading("speed-up from 1 rank to 2", *(" + ".join(phases) for phases in PHASES), "all of these",
            "the machine's own")
    for case in (SQUARE, CUBE, LUG):
        # In turns, since the machine's speed drifts.
        one, two, twins = zip(*((synge(case, ranks=1), synge(case), slower_of_two_at_once(case))
                                for _ in range(REPEATS)))
        row(case.label(), *(f"{typical(one, *phases) / typical(two, *phases):.2f}"
                            for phases in (*PHASES, ALL_PHASES)),
            f"{2 * typical(one, *ALL_PHASES) / typical(twins, *ALL_PHASES):.2f}")


def emulated_speed_up(case, count):
    """1 rank and `count` ranks take turns on one core, so its noise is the same for all."""
    def run(ranks):
        niceness = round(math.log(ranks, 1.25))  # Both runs get half of the core.
        wrapper = ("taskset", "--cpu-list", min(os.sched_getaffinity(0)), "nice", "-n", niceness,
                   "env", f"LD_PRELOAD={BUILD}/tests/benchmarks/libown_cores.so")
        return seconds(synge(case, ranks=ranks, name=f"ranks_{ranks}", wrapper=wrapper,
                             OMPI_MCA_mpi_yield_when_idle="1"), *ALL_PHASES)

    with ThreadPoolExecutor(2) as threads:
        one, many = threads.map(run, (1, count))
    return one / many


def emulation():
    counts = (2, 4, 16)
    heading("emulated speed-up", *(f"{count} ranks" for count in counts))
    for case in (SQUARE, CUBE, LUG):
        case.mesh()  # Made before two runs want it at once.
        row(case.label(), *(f"{emulated_speed_up(case, count):.2f}" for count in counts))


def after_a_pause(case):
    """A virtual machine gives idle memory back to its host. So every size starts with none."""
    time.sleep(20)
    return synge(case)


def sizes():
    heading("case", "unknowns", "iterations", "set-up + solve, µs an unknown",
            "the same, back to back", "both bounds, µs an unknown", "kB an unknown")
    for case in (SQUARE, SQUARE._replace(size=2238), Case("cube", 3, 48), Case("cube", 3, 102)):
        runs = [after_a_pause(case) for _ in range(REPEATS)]
        warm = [synge(case, "--estimator", "none") for _ in range(REPEATS)]
        dofs = runs[0]["dofs"]
        row(case.label(), f"{dofs:,}", runs[0]["solver"]["iterations"],
            f"{1e6 * best(runs, 'setup', 'solve') / dofs:.2f}",
            f"{1e6 * best(warm, 'setup', 'solve') / dofs:.2f}",
            f"{1e6 * best(runs, 'upper', 'lower') / dofs:.2f}",
            f"{1024 * runs[0]['memory_mb'] / dofs:.2f}")


def files():
    heading("case", "reading, MB/s", "writing, MB/s")
    output = meshes.FOLDER / "result.vtu"
    for case in (SQUARE, CUBE, LUG, *(LUG._replace(saved_as=name) for name in meshes.FORMATS)):
        runs = [synge(case, "--estimator", "eet", "--output", output) for _ in range(REPEATS)]
        row(case.label(), f"{case.mesh().stat().st_size / 1e6 / best(runs, 'read'):.0f}",
            f"{output.stat().st_size / 1e6 / best(runs, 'write'):.0f}")


def traffic():
    heading("", "ranks", "unknowns", "iterations", "levels", "messages", "kB sent", "collectives",
            "kB in collectives", "MB a rank")
    for dim, cells in ((2, 128), (3, 16)):
        for count in (4, 8, 16, 32, 64):
            run = program("traffic", count, dim, cells)
            row(f"{dim}D", count, f"{run['dofs']:,}", run["iterations"], run["levels"],
                f"{run['messages']:.0f}", f"{run['bytes'] / 1e3:.0f}", f"{run['collectives']:.0f}",
                f"{run['collective_bytes'] / 1e3:.1f}", f"{run['memory_mb']:.0f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (race, ranks, emulation, sizes, files, traffic)}
    if set(sys.argv[1:]) - set(tables):
        sys.exit(f"usage: run [{' | '.join(tables)}]...")
    for chosen in sys.argv[1:] or tables:
        tables[chosen]()
