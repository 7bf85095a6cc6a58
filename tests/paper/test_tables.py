"""The paper example: its tables, its sweep and its figures."""
import functools
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["SYNGE_BUILD"])
EXAMPLE = Path(os.environ["SYNGE_SOURCE"]) / "examples/paper"
COLUMNS = ("EET", "EEToptim", "SPET", "SPEToptim")
# Rows of 1, 5, 9, 18 and 36 subdomains. An independent dense code gave the two EET values on one
# subdomain (47.5, 0.642; 0.383, 0.351); the rest guard against change.
EXPECTED = {
    "soft inclusions": [(47.47, 0.6423, 0.3728, 0.3728), (0.6423, 0.6423, 0.3728, 0.3728),
                        (58.36, 44.82, 35.74, 28.88), (62.73, 38.96, 40.55, 24.32),
                        (67.43, 0.6963, 45.28, 0.4702)],
    "stiff inclusions": [(0.3833, 0.3511, 0.2096, 0.2096), (0.3603, 0.3603, 0.2401, 0.2401),
                         (0.3873, 0.3651, 0.2302, 0.2291), (0.3800, 0.3682, 0.2483, 0.2452),
                         (0.3688, 0.3646, 0.2624, 0.2579)]}

sys.path.insert(0, str(EXAMPLE))
import figures  # noqa: E402


@functools.cache
def run(ranks, *sections):
    command = ["mpirun", "-n", str(ranks), BUILD / "examples/paper", *sections]
    return figures.read_tables(subprocess.check_output(command, text=True, timeout=300))


class Tables(unittest.TestCase):
    def test_the_tables_keep_their_values_on_any_ranks(self):
        for ranks in (1, 3):
            for title, rows in EXPECTED.items():
                table = run(ranks, "tables")[title]
                for name, column in zip(COLUMNS, zip(*rows)):
                    for got, expected in zip(table[name], column, strict=True):
                        self.assertAlmostEqual(got / expected, 1, delta=5e-4, msg=(title, name))

    def test_star_patches_make_the_partition_irrelevant(self):
        for table in run(3, "tables").values():
            for patch, default, lower in zip(table["EETpatch"], table["default"], table["lower"]):
                self.assertAlmostEqual(patch / table["EEToptim"][0], 1, delta=5e-4)
                self.assertAlmostEqual(default / table["default"][0], 1, delta=0.01)
                self.assertTrue(lower < default < min(table["SPEToptim"]))

    def test_only_the_optimised_estimators_withstand_the_sweep(self):
        table = run(2, "sweep", "maps", "iterations")["sweep on 36 subdomains"]
        for name in ("EEToptim", "SPEToptim", "default"):
            for upper, lower in zip(table[name], table["lower"]):
                self.assertTrue(lower < upper < 4 * lower, (name, upper, lower))
        for name in ("EET", "SPET"):  # They grow as the root of the contrast.
            self.assertAlmostEqual(table[name][0] / table[name][2], 10, delta=0.1)

    def test_the_maps_add_up_to_the_table(self):
        maps = run(2, "sweep", "maps", "iterations")["element errors on 18 subdomains"]
        for name in ("EET", "EEToptim", "EETpatch", "default"):
            total = sum(error**2 for error in maps[name])**0.5
            self.assertAlmostEqual(total / run(3, "tables")["soft inclusions"][name][3], 1, 2)

    def test_the_figures_are_drawn(self):
        with tempfile.TemporaryDirectory() as folder:
            figures.draw(run(2, "sweep", "maps", "iterations"), Path(folder))
            drawn = sorted(path.name for path in Path(folder).iterdir())
        kept = sorted(path.name for path in (EXAMPLE / "../../docs/figures").glob("paper_*"))
        self.assertEqual(drawn, kept)


if __name__ == "__main__":
    unittest.main()
