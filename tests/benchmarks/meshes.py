"""The benchmarks' meshes, made on first use and kept in the build folder."""
import itertools
import subprocess
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / "build" / "benchmarks"
GROUPS = ("matrix", "inclusions", "bottom", "top")
FORMATS = {"binary": (".binary.msh", "-bin"), "Abaqus": (".inp",)}  # Suffix, and Gmsh's flags.


def split_cells(first_nodes, strides):
    """One simplex for each order in which a path can cross a cell along the axes."""
    paths = np.array([np.cumsum((0, *order)) for order in itertools.permutations(strides)])
    return (first_nodes.reshape(-1, 1, 1) + paths).reshape(-1, len(strides) + 1)


def grid(dim, cells):
    """The unit square or cube. Of 6 blocks a side, those at indices 1 and 4 are inclusions."""
    path = FOLDER / f"grid_{dim}_{cells}.msh"
    if path.exists():
        return path
    side = cells + 1
    nodes = np.arange(1, side**dim + 1).reshape((side,) * dim)
    strides = [side**power for power in reversed(range(dim))]
    firsts = nodes[(slice(cells),) * dim]
    inside = (np.indices(firsts.shape) * 6 // cells % 3 == 1).all(axis=0)
    groups = [split_cells(firsts[~inside], strides), split_cells(firsts[inside], strides),
              split_cells(firsts[..., 0], strides[:-1]),
              split_cells(firsts[..., 0] + cells, strides[:-1])]
    places = np.zeros((nodes.size, 3))
    places[:, :dim] = np.indices(nodes.shape).reshape(dim, -1).T / cells

    FOLDER.mkdir(parents=True, exist_ok=True)
    with open(path.with_suffix(".part"), "w") as out:
        print("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4", file=out)
        for tag, (name, simplices) in enumerate(zip(GROUPS, groups), 1):
            print(simplices.shape[1] - 1, tag, f'"{name}"', file=out)
        print("$EndPhysicalNames\n$Nodes", nodes.size, sep="\n", file=out)
        out.writelines(f"{n} {x!r} {y!r} {z!r}\n" for n, (x, y, z) in enumerate(places.tolist(), 1))
        print("$EndNodes\n$Elements", sum(map(len, groups)), sep="\n", file=out)
        numbers = itertools.count(1)
        for tag, simplices in enumerate(groups, 1):
            width = simplices.shape[1]
            line = f"%d {1 << width - 2} 2 {tag} {tag}" + " %d" * width + "\n"
            out.writelines(line % (next(numbers), *row) for row in simplices.tolist())
        print("$EndElements", file=out)
    return path.with_suffix(".part").rename(path)


def part(name, dim, size):
    """Gmsh's mesh of NAME.geo."""
    path = FOLDER / f"{name}_{size}.msh"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        subprocess.run(["gmsh", "-v", "0", f"-{dim}", "-setnumber", "size", str(size),
                        HERE / f"{name}.geo", "-o", path], check=True)
    return path


def converted(original, name):
    suffix, *flags = FORMATS[name]
    path = original.with_suffix(suffix)
    if not path.exists():
        subprocess.run(["gmsh", "-v", "0", original, "-save", *flags, "-o", path], check=True)
    return path
