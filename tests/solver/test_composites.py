"""The default subdomains and constraints on unstructured meshes with many inclusions."""
import json
import subprocess
import unittest

from program import ProgramTest, SOURCE


class Composites(ProgramTest):
    def check(self, shape, dim, size, most_alone, most_shared):
        subprocess.run(["gmsh", "-v", "1", f"-{dim}", "-setnumber", "size", str(size), "-o",
                        self.folder / "part.msh", SOURCE / f"tests/benchmarks/{shape}.geo"],
                       check=True)
        for ranks, young in ((1, 1e-3), (2, 30), (3, 1e5), (5, 30)):
            (self.folder / "part.yaml").write_text(json.dumps({
                "mesh": "part.msh", "model": "plane_stress" if dim == 2 else "solid",
                "materials": {"matrix": {"young": 1, "poisson": 0.3},
                              "inclusions": {"young": young, "poisson": 0.3}},
                "supports": {"bottom": dict.fromkeys("xyz"[:dim], 0)},
                "loads": {"top": {"traction": [1] * dim}}}))
            with self.subTest(ranks=ranks, young=young):
                report = self.report("solve", "part.yaml", "--estimator", "none", ranks=ranks)
                # Smaller meshes are cut in another way.
                self.assertGreater(report["elements"], 50000)
                self.assertLessEqual(report["solver"]["iterations"],
                                     most_alone if ranks == 1 else most_shared)
                self.assertEqual(report["settings"]["coarse"], "faces")
                for force in report["reactions"]["bottom"]:
                    self.assertAlmostEqual(force, -1, places=5)

    def test_straight_cuts_leave_no_slivers_beside_fibres(self):
        """Those along the cuts between ranks stay."""
        self.check("fibres", 2, 0.004, 25, 35)

    def test_faces_through_grains_are_held(self):
        self.check("grains", 3, 0.035, 25, 25)


if __name__ == "__main__":
    unittest.main()
