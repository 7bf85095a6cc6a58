"""Case files: ordinary variants give the same result, and faults a message with their line."""
import unittest

from program import ProgramTest, SAMPLES, sample

CLEAN = (SAMPLES / "plate.yaml").read_text()


def changed(*pairs):
    text = CLEAN
    for old, new in pairs:
        assert old in text, old
        text = text.replace(old, new)
    return text


VARIANTS = {
    "clean": CLEAN.encode(),
    "Windows": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "code page": ("# “Stahl” für 5 €\n" + CLEAN).encode("cp1252"),
    "pasted": changed(("  ", "\u00a0 "), ("-30", "\u221230")).encode(),
    "letter case": changed(("model: plane_stress", "Model: Plane Stress"), ("young", "YOUNG"),
                           ("left", "Left"), ("{x:", "{X:"), ("body_force", "body-force"),
                           ("max-error", "MAX_ERROR")).encode(),
    "numbers": changed(("2.0e+5", "200_000"), ("0.25", "'.25'"), ("[50,", "[+5D1,"),
                       ("0.5\n", "5.E-1\n"), ("  bottom", "  4")).encode(),
    "markers": ("---\n" + changed(("mesh: ", "mesh: .\\")) + "...\n---\n").encode()}

FAULTS = [
    (("supports:", "suports:"), ":8: unknown key 'suports': did you mean 'supports'?"),
    (("subdomains", "subdomain"), ":23: unknown option 'subdomain': did you mean 'subdomains'?"),
    (("subdomains: 2", "method: fetti"), ":23: "),
    (("left", "lfet"), ":9: the mesh has no group 'lfet': did you mean 'left'?"),
    (("plane_stress", "plain_stress"), ":3: unknown model 'plain_stress'"),
    (("model: plane_stress", ""), "add 'model: plane_stress'"),
    (("mesh: plate.msh", ""), "the key 'mesh' is missing"),
    (("0.25", "0.5"), ":6: "),
    (("0.25", "0,25"), ":6: '25' stands alone after a comma"),
    (("0.5\n", "0,5\n"), ":4: thickness must be a finite number, not '0,5': write a decimal point"),
    (("2.0e+5", "200 GPa"), "leave out the unit"),
    (("2.0e+5", ".nan"), ":6: young must be a finite number"),
    (("2.0e+5", "1e999"), ":6: young must be a finite number"),
    ((", poisson: 0.25", ""), ":6: material 'all' lacks 'poisson'"),
    (("[50, 0]", "[50,5, 0]"), ":13: the mesh is 2D, so traction takes 2 numbers"),
    (("{x: 0}", "{x:0}"), ":9: in 'x:0', write a colon and a space"),
    (("{x: 0}", "{z: 0}"), ":9: unknown key 'z'"),
    (("bottom", "left"), ":10: 'left' is given twice, first on line 9"),
    (("  bottom", "\tbottom"), ":10: a tab indents this line"),
    (("[2, 1]", "[2, 1"), "not valid YAML"),
    (("[2, 1]", "[2.5, 1]"), ":18: probe 'tip'"),
    (("stress: xx", "stress: zz"), ":21: unknown component 'zz'"),
    (("1%", "5"), ":24: max-error 5 is ambiguous: write 5% or 0.05"),
    (("options:", "---\noptions:"), "a second document"),
    (("  tip", '  "\\e[2J"'), ":18: a name or value holds a control character"),
    (("[2, 1]", "&a [*a]"), ":18: the alias *a names no complete value"),
    (("[2, 1]", "[" * 100000), ":18: nested deeper than the limit of 16"),
    (("[2, 1]", "[&a0 [0, 0]" + "".join(f", &a{k + 1} [*a{k}, *a{k}]" for k in range(60)) + "]"),
     ":18: more than the limit of 100000 values"),
    (("options:", "#" * 2 ** 20 + "\noptions:"), "larger than the limit")]


class Case(ProgramTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.gmsh(sample("plate"), 'Mesh 2; Save "plate.msh";')

    def test_variants_give_the_exact_solution(self):
        for name, content in VARIANTS.items():
            with self.subTest(name):
                (self.folder / "case.yaml").write_bytes(content)
                report = self.report("solve", "case.yaml")
                self.assertAlmostEqual(report["energy"], 0.05, 12)
                self.assertAlmostEqual(report["probes"]["tip"]["displacement"][1], -1.25e-4, 11)
                self.assertEqual(report["settings"]["max-error"], 0.01)

    def test_faults_name_their_cause_and_line(self):
        for pair, expected in FAULTS:
            with self.subTest(expected):
                (self.folder / "case.yaml").write_text(changed(pair))
                self.assert_refused(expected, "solve", "case.yaml")

    def test_names_stay_text(self):
        name = 'a"b\\c</d> ü %s'
        (self.folder / "case.yaml").write_text(changed(("tip", f"'{name}'")), encoding="utf-8")
        self.assertEqual(list(self.report("solve", "case.yaml")["probes"]), [name])

    def test_paths_start_at_the_case_file_and_the_command_line_wins(self):
        (self.folder / "inner").mkdir()
        (self.folder / "inner/case.yaml").write_text(
            changed(("plate.msh", "../plate.msh")) + "  output: a.vtu\n  method: feti\n")
        settings = self.report("solve", "--method", "bdd", "inner/case.yaml")["settings"]
        self.assertEqual((settings["method"], settings["subdomains"]), ("bdd", 2))
        self.assertTrue((self.folder / "inner/a.vtu").exists())


if __name__ == "__main__":
    unittest.main()
