"""The files of fields, as meshio, VTK and Gmsh read them."""
import re
import subprocess
import unittest

import meshio
import numpy as np
from program import ProgramTest, sample
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

EDGES = ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3))
CELL_FIELDS = {"stress", "von_mises", "error", "material", "subdomain", "equilibrated_stress",
               "suggested_size"}
CASES = {
    "strain": """
mesh: plate.msh
model: plane_strain
materials: {all: {young: 100, poisson: 0.25}, far half: {young: 100, poisson: 0.25}}
supports: {left: {x: 0}, bottom: {y: 0}}
loads: {right: {traction: [10, 0]}}
""",
    "bent2": """
mesh: plate.msh
model: plane_stress
thickness: 3
materials: {all: {young: 100, poisson: 0.3}}
supports: {left: {x: 0, y: 0}}
loads: {right: {traction: [0, 1]}}
""",
    "bent3": """
mesh: block.msh
materials: {all: {young: 100, poisson: 0.3}}
supports: {left: {x: 0, y: 0, z: 0}}
loads: {right: {traction: [0, 1, 2]}}
"""}


def read_with_vtk(path):
    parallel = path.suffix == ".pvtu"
    reader = vtkXMLPUnstructuredGridReader() if parallel else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


class Fields(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.gmsh(sample("plate"), 'Mesh 2; Save "plate.msh";')
        cls.gmsh(sample("block"), 'Mesh 3; Save "block.msh";')
        for name, text in CASES.items():
            (cls.folder / f"{name}.yaml").write_text(text)

    def check_cells(self, points, cells, dim):
        """They turn positively, fill the body, and have their mid-side nodes in VTK's order."""
        sides = points[cells[:, 1:dim + 1], :dim] - points[cells[:, :1], :dim]
        sizes = np.linalg.det(sides) / (2 if dim == 2 else 6)
        self.assertGreater(sizes.min(), 0)
        self.assertAlmostEqual(sizes.sum(), 2, 10)
        for node, (a, b) in zip(range(dim + 1, cells.shape[1]), EDGES):
            np.testing.assert_allclose(2 * points[cells[:, node]],
                                       points[cells[:, a]] + points[cells[:, b]], atol=1e-10)

    def test_fields_of_an_exact_solution(self):
        self.synge("solve", "strain.yaml", "--subdomains=4", "--tolerance=1e-12", "--output",
                   "exact.vtu", ranks=3)
        mesh = meshio.read(self.folder / "exact.vtu")
        fields = {name: blocks[0] for name, blocks in mesh.cell_data.items()}
        np.testing.assert_allclose(mesh.point_data["displacement"],
                                   mesh.points * [0.09375, -0.03125, 0], atol=1e-10)
        for name in ("stress", "equilibrated_stress"):
            np.testing.assert_allclose(fields[name], [[10, 0, 2.5, 0, 0, 0]] * 16, atol=1e-8)
        np.testing.assert_allclose(fields["von_mises"], np.sqrt(81.25))
        is_far = mesh.points[mesh.cells[0].data, 0].mean(axis=1) > 1
        np.testing.assert_array_equal(fields["material"], is_far)

    def test_one_piece_on_any_ranks(self):
        for dim, order, ranks in ((2, 1, 1), (2, 2, 2), (3, 1, 5), (3, 2, 3)):
            with self.subTest(dim=dim, order=order, ranks=ranks):
                report = self.report("solve", f"bent{dim}.yaml", "--order", order, "--subdomains",
                                     3, "--output", "one.vtu", ranks=ranks)
                mesh = meshio.read(self.folder / "one.vtu")
                self.assertEqual(len(np.unique(mesh.points, axis=0)), len(mesh.points))
                self.assertEqual(len(mesh.points), report["nodes"])
                self.check_cells(mesh.points, mesh.cells[0].data, dim)
                self.assertEqual(set(mesh.cell_data), CELL_FIELDS)
                self.assertAlmostEqual(
                    np.linalg.norm(mesh.cell_data["error"][0]) / report["error"]["upper"], 1, 12)
                self.assertEqual(set(mesh.cell_data["subdomain"][0]),
                                 set(range(report["subdomains"])))
                grid = read_with_vtk(self.folder / "one.vtu")
                np.testing.assert_array_equal(
                    vtk_to_numpy(grid.GetPointData().GetArray("displacement")),
                    mesh.point_data["displacement"])

    def test_pieces_with_an_awkward_name_and_an_idle_rank(self):
        name = "a<b> & \"c\" 'é'"
        report = self.report("solve", "bent3.yaml", "--subdomains=2x1x1", "--output",
                             f"{name}.pvtu", ranks=3)
        grid = read_with_vtk(self.folder / f"{name}.pvtu")
        self.check_cells(vtk_to_numpy(grid.GetPoints().GetData()),
                         vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 4), 3)
        errors = vtk_to_numpy(grid.GetCellData().GetArray("error"))
        self.assertAlmostEqual(np.linalg.norm(errors) / report["error"]["upper"], 1, 12)
        pieces = [meshio.read(path) for path in self.folder.glob(f"{name}_*.vtu")]
        self.assertEqual(sum(len(piece.cells[0]) for piece in pieces), report["elements"])

    def test_no_bound_no_error_field(self):
        self.synge("solve", "bent2.yaml", "--estimator=none", "--output", "bare.vtu")
        self.assertEqual(set(meshio.read(self.folder / "bare.vtu").cell_data),
                         {"stress", "von_mises", "material", "subdomain"})

    def test_gmsh_refines_by_the_size_field(self):
        self.synge("solve", "bent2.yaml", "--subdomains=2", "--target-error=20%", "--size-field",
                   "size.pos", "--output", "sized.vtu", ranks=2)
        mesh = meshio.read(self.folder / "sized.vtu")
        lines = re.findall(r"ST\((.*)\)\{(.*)\};", (self.folder / "size.pos").read_text())
        corners, sizes = (np.array([line[k].split(",") for line in lines], float) for k in (0, 1))
        np.testing.assert_allclose(corners.reshape(-1, 3, 3).mean(axis=1),
                                   mesh.points[mesh.cells[0].data].mean(axis=1))
        np.testing.assert_allclose(sizes[:, 2], mesh.cell_data["suggested_size"][0], rtol=1e-5)
        (self.folder / "free.geo").write_text(
            'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Mesh.MeshSizeMax = 9;'
            "Mesh.MeshSizeFromPoints = 0;\n")
        subprocess.run("gmsh -v 1 -2 free.geo -bgm size.pos".split(), cwd=self.folder, check=True)
        expected = (2 / 16 / (np.sqrt(3) / 4 * sizes[:, 0] ** 2)).sum()
        found = self.report("info", "free.msh")["elements"]
        self.assertTrue(expected / 2 < found < 2 * expected, (found, expected))


if __name__ == "__main__":
    unittest.main()
