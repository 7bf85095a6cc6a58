"""Meshes as Gmsh and meshio write them: each must list and solve as the geometry says."""
import unittest

import meshio
from program import ProgramTest, SAMPLES, sample

PLATE_GROUPS = {("corner", 0): 1, ("left", 1): 2, ("right", 1): 2, ("bottom", 1): 4, ("5", 1): 2,
                ("plate", 2): 16, ("far half", 2): 8}
TENSION = """
mesh: unused
materials: {block: {young: 100, poisson: 0.25}}
supports: {left: {x: 0}, front: {y: 0}, bottom: {z: 0}}
loads: {right: {pressure: -10}}
"""


def save(name, version=4.1, binary=0):
    return f'Mesh.MshFileVersion = {version}; Mesh.Binary = {binary}; Save "{name}";'


def save_all(stem):
    formats = ((2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1))
    return "".join(save(f"{stem}{version}-{binary}.msh", version, binary)
                   for version, binary in formats)


class Formats(ProgramTest):
    def test_plates_list_alike(self):
        self.gmsh(sample("plate"), "Mesh 2;" + save_all("plate") + "Mesh.SaveParametric = 1;"
                  + save("plate-uv2.msh", 2.2) + save("plate-uv4.msh", 4.1, 1)
                  + "Mesh.SaveParametric = 0; Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;"
                  + save("plate-cut0.msh") + save("plate-cut1.msh", 4.1, 1))
        paths = sorted(self.folder.glob("plate*.msh"))
        self.assertEqual(len(paths), 9)
        for path in paths:
            with self.subTest(path.name):
                info = self.report("info", path)
                self.assertEqual((info["nodes"], info["types"]), (15, {"tri3": 16}))
                self.assertAlmostEqual(info["measure"], 2, 12)
                self.assertEqual({(group["name"], group["dim"]): group["count"]
                                  for group in info["groups"]}, PLATE_GROUPS)

    def test_quadratic_blocks_pass_the_patch_test(self):
        """A wrong order of the mid-side nodes would make the elements curved."""
        self.gmsh(sample("block"), "Mesh 3; SetOrder 2;" + save("old.msh", 2.2, 1) + save("new.msh")
                  + 'Mesh.SaveGroupsOfNodes = 1; Mesh.Binary = 0; Save "deck.inp";')
        (self.folder / "deck.inp").rename(self.folder / "deck.msh")
        (self.folder / "case.yaml").write_text(TENSION)
        for name in ("old.msh", "new.msh", "deck.msh"):
            with self.subTest(name):
                report = self.report("solve", "case.yaml", "--mesh", name)
                self.assertEqual(report["settings"]["order"], 2)
                self.assertAlmostEqual(report["energy"], 2, 9)
                self.assertTrue(report["error"]["guaranteed"], report["error"]["reason"])
                self.assertLess(report["error"]["relative_upper"], 1e-7)

    def test_other_shapes_are_listed_and_refused_by_name(self):
        self.gmsh("bricks = 1;" + sample("block"), "Mesh 3;" + save("hex8.msh") + "SetOrder 2;"
                  + save("hex27.msh", 2.2))
        for name in ("hex8", "hex27"):
            info = self.report("info", f"{name}.msh")
            self.assertEqual(info["types"], {name: 2})
            self.assertAlmostEqual(info["measure"], 2, 12)
        self.assert_refused("hexahedra (hex8)", "solve", SAMPLES / "plate.yaml", "--mesh",
                            "hex8.msh", ranks=2)

    def test_a_mixed_mesh_from_meshio(self):
        points = [[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0], [0, 0, 3], [2, 0, 3], [0, 1, 3]]
        cells = [("wedge", [[0, 1, 3, 4, 5, 6]]), ("pyramid", [[0, 1, 2, 3, 4]])]
        meshio.write(self.folder / "mixed.msh", meshio.Mesh(points, cells), "gmsh22")
        info = self.report("info", "mixed.msh")
        self.assertEqual(info["types"], {"wedge6": 1, "pyramid5": 1})
        self.assertAlmostEqual(info["measure"], 3 + 2, 12)


if __name__ == "__main__":
    unittest.main()
