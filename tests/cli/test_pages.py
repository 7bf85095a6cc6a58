"""Runs the commands and snippets of the tutorial and of the pages on the driver and on meshes."""
import os
import re
import subprocess
import sys
import unittest

from program import ProgramTest, SOURCE, SYNGE

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"


def blocks(page, language):
    text = (SOURCE / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def resembles(shown, printed):
    """The same words, and numbers within what another version of Gmsh would change."""
    pairs = zip(re.findall(NUMBER, shown), re.findall(NUMBER, printed))
    return (re.sub(NUMBER, "#", shown).split() == re.sub(NUMBER, "#", printed).split()
            and all(abs(float(a) - float(b)) <= 0.2 * abs(float(a)) for a, b in pairs))


class Pages(ProgramTest):
    def test_commands_print_what_the_pages_show(self):
        (self.folder / "build").mkdir()
        (self.folder / "build/synge").symlink_to(SYNGE)
        (self.folder / "examples").symlink_to(SOURCE / "examples")
        session = "".join(blocks("tutorial.md", "console") + blocks("meshes.md", "console"))
        steps = [step.splitlines() for step in re.split(r"^\$ ", session, flags=re.M)[1:]]
        script = "".join(f"{command}\necho @@\n" for command, *_ in steps)
        done = subprocess.run(["sh", "-ec", script], cwd=self.folder, capture_output=True,
                              text=True, env=dict(os.environ, PWD=str(self.folder)))
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertGreater(len(steps), 10)
        for (command, *lines), output in zip(steps, done.stdout.split("@@\n")):
            for shown in lines:
                self.assertTrue(any(resembles(shown, line) for line in output.splitlines()),
                                f"$ {command}\n{output}lacks\n{shown}")

    def test_snippets_are_those_of_the_example(self):
        for language, name in (("c", "bracket.geo"), ("yaml", "bracket.yaml")):
            (snippet,) = blocks("tutorial.md", language)
            self.assertIn(snippet, (SOURCE / "examples/bracket" / name).read_text())

    def test_the_full_case_file_solves(self):
        (case,) = blocks("driver.md", "yaml")
        (self.folder / "full.yaml").write_text(case)
        (self.folder / "bracket.msh").symlink_to(SOURCE / "examples/bracket/bracket.msh")
        report = self.report("solve", "full.yaml")
        load = 2000 + 8 * (0.5 * 50 + 7.7e-5 * report["measure"])
        self.assertAlmostEqual(report["reactions"]["wall"][1] / load, 1, 6)

    def test_the_picture_can_be_remade(self):
        picture = self.folder / "map.png"
        subprocess.run([sys.executable, SOURCE / "docs/figures/error_map.py", "--synge", SYNGE,
                        "--picture", picture], check=True)
        self.assertTrue(picture.read_bytes().startswith(b"\x89PNG"))


if __name__ == "__main__":
    unittest.main()
