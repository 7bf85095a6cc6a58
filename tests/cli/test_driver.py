"""The program: its command line, summary, report and exit statuses."""
import json
import math
import os
import pty
import re
import shutil
import subprocess
import unittest

from program import ProgramTest, SAMPLES, SOURCE, command, sample

BRACKET = SOURCE / "examples/bracket/bracket.yaml"
REPORT_KEYS = {
    "": "version ranks subdomains nodes elements dofs measure memory_mb energy potential",
    "solver": "converged iterations condition coarse_size history",
    "error": "upper lower algebraic discretization relative_upper guaranteed reason "
             "equilibrium_defect",
    "seconds": "read partition assemble setup solve upper lower write total"}


class Driver(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.gmsh(sample("plate"), 'Mesh 2; Save "plate.msh";')
        shutil.copy(SAMPLES / "plate.yaml", cls.folder)

    def plate_with(self, old, new):
        (self.folder / "other.yaml").write_text(
            (SAMPLES / "plate.yaml").read_text().replace(old, new))
        return "other.yaml"

    def test_report_of_uniform_tension(self):
        report = self.report("solve", "plate.yaml", "--tolerance", "1e-12", ranks=3)
        for section, keys in REPORT_KEYS.items():
            self.assertLessEqual(set(keys.split()), set(report[section] if section else report))
        self.assertEqual([report[key] for key in ("ranks", "nodes", "elements", "dofs")],
                         [3, 15, 16, 30])
        self.assertEqual(len(report["solver"]["history"]), report["solver"]["iterations"] + 1)
        self.assertNotIn("auto", report["settings"].values())
        self.assertAlmostEqual(report["potential"], -0.025, 12)
        self.assertAlmostEqual(report["reactions"]["left"][0], -50, 8)
        self.assertAlmostEqual(report["probes"]["tip"]["stress"]["von_mises"], 100, 8)
        for name, exact in (("stretch", 1e-3), ("tension", 100)):
            for end in ("lower", "value", "upper"):
                self.assertAlmostEqual(report["outputs"][name][end] / exact, 1, 8)

    def test_help_and_the_manual_list_every_setting(self):
        text = self.synge("solve", "--help").stdout
        manual = (SOURCE / "docs/driver.md").read_text()
        options = set(re.findall(r"^  --([\w-]+)", text, re.M))
        settings = json.loads(self.synge("solve", "plate.yaml", "--report", "-").stdout)["settings"]
        self.assertLessEqual(set(settings) - {"model", "thickness"}, options)
        self.assertEqual([name for name in options if f"`--{name}" not in manual], [])
        self.assertRegex(self.synge("--version", ranks=2).stdout, r"\Asynge \d+\.\d+\.\d+\n\Z")

    def test_summary_rounds_outwards(self):
        text = self.synge("solve", BRACKET, "--report", "r.json").stdout
        report = json.loads((self.folder / "r.json").read_text())
        shown = re.match(r"Error +between ([\d.]+)% and ([\d.]+)%, guaranteed", text)
        lower, upper = (100 * report["error"][end] / math.sqrt(report["energy"])
                        for end in ("lower", "upper"))
        self.assertTrue(0.99 * lower < float(shown[1]) <= lower, text)
        self.assertTrue(upper <= float(shown[2]) < 1.01 * upper, text)
        shown = re.search(r"sag: between (\S+) and (\S+), guaranteed", text)
        self.assertLessEqual(float(shown[1]), report["outputs"]["sag"]["lower"])
        self.assertGreaterEqual(float(shown[2]), report["outputs"]["sag"]["upper"])

        limit = report["error"]["relative_upper"]
        done = self.synge("solve", BRACKET, "--quiet", "--max-error", f"{100.001 * limit}%")
        self.assertEqual(done.stdout + done.stderr, "")
        self.assert_refused("above --max-error", "solve", BRACKET, "--max-error", 0.99999 * limit,
                            status=4)

    def test_a_rigid_motion_has_an_absolute_error_and_meets_any_limit(self):
        (self.folder / "rigid.yaml").write_text(json.dumps({
            "mesh": "plate.msh", "model": "plane_stress",
            "materials": {"all": {"young": 2e5, "poisson": 0.3}},
            "supports": {"left": {"x": 0.3, "y": -0.7}}}))
        done = self.synge("solve", "rigid.yaml", "--max-error", "1e-6")
        self.assertRegex(done.stdout, r"at most \S+e-1\d, guaranteed \(absolute")

    def test_what_is_not_guaranteed_says_why_and_fails_a_limit(self):
        for estimator in ("spet", "none"):
            done = self.assert_refused("cannot be guaranteed", "solve", "plate.yaml",
                                       "--estimator", estimator, "--report", "r.json", status=4)
            error = json.loads((self.folder / "r.json").read_text())["error"]
            self.assertRegex(done.stdout, r"\AError .*(not|nothing is) guaranteed")
            self.assertIn(error["reason"], done.stdout)
        self.assertIsNone(error["upper"])

    def test_an_unconverged_solve_still_writes_and_bounds(self):
        done = self.assert_refused("--max-iterations stopped", "solve", BRACKET, "--subdomains=6",
                                   "--max-iterations=0", "--report=early.json",
                                   "--output=early.vtu", status=3, ranks=2)
        report = json.loads((self.folder / "early.json").read_text())
        self.assertEqual(done.stdout.count("Error "), 1)
        self.assertTrue(report["error"]["guaranteed"] and not report["solver"]["converged"])
        self.assertTrue((self.folder / "early.vtu").exists())

    def test_bad_usage(self):
        for words, expected in (
                ("", "usage"), ("slove plate.yaml", "did you mean 'solve'?"),
                ("solve", "name the case file"), ("solve a b", "give one case file"),
                ("solve plate.msh", "looks like a mesh"), ("solve absent", "cannot read"),
                ("solve plate.yaml --metod feti", "did you mean 'method'?"),
                ("solve plate.yaml --method", "needs a value"),
                ("solve plate.yaml --tolerance 0,1", "decimal point"),
                ("solve plate.yaml --estimator none --size-field a.pos", "needs an estimator"),
                ("info plate.msh --order 2", "unknown option")):
            with self.subTest(words):
                self.assert_refused(expected, *words.split())

    def test_one_message_on_many_ranks(self):
        self.assert_refused("free to", "solve", self.plate_with("bottom: {y: 0}", ""), ranks=3)
        self.assert_refused("no group 'top'", "solve", self.plate_with("bottom", "top"), ranks=5)

    def test_outputs_are_checked_first_and_inputs_are_safe(self):
        before = (self.folder / "plate.msh").read_bytes()
        for option, name in (("--report", "a.json"), ("--output", "a.vtu"), ("--size-field", "a")):
            self.assert_refused(f"cannot write 'absent/{name}'", "solve", "plate.yaml", "--mesh",
                                "unread.msh", option, f"absent/{name}")
        self.assert_refused("would overwrite the mesh", "solve", "plate.yaml", "--report",
                            "./plate.msh")
        self.assert_refused("would overwrite the input", "info", "plate.msh", "--report",
                            "plate.msh")
        self.assertEqual((self.folder / "plate.msh").read_bytes(), before)

    def test_a_full_disk_is_a_failure_at_run_time(self):
        done = self.assert_refused("No space left", "solve", "plate.yaml", "--report", "/dev/full",
                                   status=1)
        self.assertIn("guaranteed", done.stdout)

    def test_lone_runs_share_no_temporary_folder(self):
        self.synge("solve", "plate.yaml", env=dict(os.environ, TMPDIR="/dev/null/absent"))

    def test_progress_shows_on_a_terminal_only(self):
        for ranks in (1, 2):
            ours, theirs = pty.openpty()
            subprocess.run(command("solve", "plate.yaml", ranks=ranks), cwd=self.folder, check=True,
                           stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=theirs,
                           env=dict(os.environ, TERM="xterm"))
            os.write(theirs, b"end")
            shown = b""
            while not shown.endswith(b"end"):
                shown += os.read(ours, 4096)
            os.close(ours)
            os.close(theirs)
            self.assertEqual(shown.count(b"iteration 0,"), 1)
            self.assertTrue(shown.endswith(b"\r\x1b[Kend"))
            self.assertEqual(self.synge("solve", "plate.yaml", ranks=ranks).stderr, "")


if __name__ == "__main__":
    unittest.main()
