"""Runs the synge program in a scratch folder."""
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(os.environ.get("SYNGE_SOURCE", Path(__file__).resolve().parents[2]))
SYNGE = Path(os.environ.get("SYNGE_BUILD", SOURCE / "build")) / "synge"
SAMPLES = SOURCE / "tests/io/samples"


def command(*words, ranks=1):
    return (["mpirun", "-n", str(ranks)] if ranks > 1 else []) + [str(SYNGE), *map(str, words)]


class ProgramTest(unittest.TestCase):
    """The tests of a class share one folder."""

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp(prefix="synge-test-"))
        cls.addClassCleanup(shutil.rmtree, cls.folder)

    @classmethod
    def gmsh(cls, shape, script):
        """Runs Gmsh commands on one of the sample geometries."""
        (cls.folder / "script.geo").write_text(f'{shape}\n{script}\n')
        subprocess.run(["gmsh", "-v", "1", "script.geo", "-"], cwd=cls.folder, check=True)

    def synge(self, *words, ranks=1, status=0, **options):
        done = subprocess.run(command(*words, ranks=ranks), cwd=self.folder, capture_output=True,
                              text=True, errors="replace", timeout=300, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def report(self, *words, **options):
        def no_constant(name):
            self.fail(f"{name} is not JSON")
        self.synge(*words, "--report", "report.json", **options)
        return json.loads((self.folder / "report.json").read_bytes(), parse_constant=no_constant)

    def assert_refused(self, expected, *words, status=2, **options):
        """The program ends with exactly one message, which holds `expected`."""
        done = self.synge(*words, status=status, **options)
        messages = [line for line in done.stderr.splitlines() if line.startswith("synge: ")]
        self.assertEqual(len(messages), 1, done.stderr)
        self.assertIn(expected, messages[0])
        return done


def sample(name):
    """The Gmsh command that loads a sample geometry."""
    return f'Include "{SAMPLES / name}.geo";'
