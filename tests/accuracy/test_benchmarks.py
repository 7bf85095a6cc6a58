"""The driver on meshes that Gmsh makes from the project's .geo files."""
import dataclasses
import os
import subprocess
import sys
import unittest

import study

DRIVER = [os.path.join(os.environ.get("SYNGE_BUILD", "build"), "synge")]


def adapt(*options):
    """The exit status of the adaptive example, and the unknowns of its last mesh."""
    done = subprocess.run([sys.executable, study.LSHAPE.path.with_name("adapt.py"), "--driver",
                           *DRIVER, *options], capture_output=True, text=True)
    assert not done.stderr, done.stderr
    return done.returncode, int(done.stdout.splitlines()[-2].split()[0])


class Benchmarks(unittest.TestCase):
    def test_nafems_le1_to_one_percent(self):
        report = study.solve_le1(DRIVER, 0.25)
        self.assertAlmostEqual(report["probes"]["D"]["stress"]["yy"], 92.7, delta=0.927)

    def test_the_lower_bound_follows_curved_elements(self):
        coarse = study.solve_le1(DRIVER, 1)
        true, _ = study.true_error(coarse, study.solve_le1(DRIVER, 0.25))
        # Strictly: a lower bound that overshoots is cut down to the upper one.
        self.assertTrue(0.9 * true < coarse["error"]["lower"] < min(true, coarse["error"]["upper"]))

    def test_bounds_are_sharp_at_a_crack(self):
        crack = dataclasses.replace(study.CASES[2], sizes=(0.125,), reference_error=0.03)
        for order, report, reference in study.solutions(DRIVER, crack):
            least, most = study.true_error(report, reference)
            error, output = report["error"], report["outputs"]["opening"]
            best = reference["outputs"]["opening"]
            with self.subTest(order=order):
                self.assertTrue(error["guaranteed"])
                self.assertTrue(0.75 * most <= error["lower"] <= least, (error, least))
                self.assertTrue(most <= error["upper"] <= 1.5 * least, (error, most))
                self.assertLessEqual(output["lower"], best["lower"])
                self.assertLessEqual(best["upper"], output["upper"])

    def test_suggested_sizes_reach_the_target_in_3d(self):
        status, _ = adapt(study.HERE / "clevis.yaml", "--size", "10", "--target", "0.1",
                          "--rounds", "4")
        self.assertEqual(status, 0)

    def test_suggested_sizes_beat_uniform_refinement(self):
        status, adapted = adapt()
        self.assertEqual(status, 0)
        status, uniform = adapt("--uniform", "--rounds", "5")
        self.assertEqual(status, 1)
        self.assertGreater(uniform, 4 * adapted)


if __name__ == "__main__":
    unittest.main()
