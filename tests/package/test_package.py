"""Synge as others get it: installed, through pkg-config, from git, and from CPack."""
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
import unittest
from pathlib import Path

SOURCE, BUILD = Path(os.environ["SYNGE_SOURCE"]), Path(os.environ["SYNGE_BUILD"])


def run(*command, cwd=None, **environment):
    done = subprocess.run([str(word) for word in command], cwd=cwd, text=True, capture_output=True,
                          env=dict(os.environ, **environment))
    if done.returncode:
        raise AssertionError(f"{command}: status {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout


class Package(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.top = Path(scratch.name)
        cls.prefix = cls.top / "moved"
        run("cmake", "--install", BUILD, "--prefix", cls.top / "installed")
        (cls.top / "installed").rename(cls.prefix)
        cls.lib = next(cls.prefix.rglob("libsynge.a")).parent
        cls.user = shutil.copytree(SOURCE / "tests/package/consumer", cls.top / "user")
        shutil.copy(SOURCE / "examples/cantilever.c", cls.user)

    def check_cantilever(self, program, **environment):
        line = run("mpirun", "-n", 2, program, **environment)
        energy, lower, upper = map(float, re.findall(r"[\d.]+", line))
        # Timoshenko's beam gives 12.8; the energy lacks the error squared.
        self.assertAlmostEqual(energy + upper**2, 12.8, delta=0.2)
        self.assertTrue(0.6 * upper < lower <= upper)

    def check_cmake_user(self, name, *options):
        run("cmake", "-S", self.user, "-B", self.top / name, *options)
        run("cmake", "--build", self.top / name, "--parallel", 2)
        for program in ("shared", "static"):
            self.check_cantilever(self.top / name / program)

    def test_find_package(self):
        self.check_cmake_user("found", f"-DCMAKE_PREFIX_PATH={self.prefix}")

    def test_pkg_config(self):
        flags = run("pkg-config", "--cflags", "--libs", "synge",
                    PKG_CONFIG_PATH=str(self.lib / "pkgconfig")).split()
        run("cc", "cantilever.c", *flags, "-o", "plain", cwd=self.user)
        self.check_cantilever(self.user / "plain", LD_LIBRARY_PATH=str(self.lib))

    def test_source_archive_builds_through_a_git_url(self):
        run("cpack", "--config", BUILD / "CPackSourceConfig.cmake", "-B", self.top / "source")
        with tarfile.open(next((self.top / "source").glob("synge-*.tar.gz"))) as archive:
            archive.extractall(self.top / "unpacked")
        tree = next((self.top / "unpacked").iterdir())
        self.assertFalse(list(tree.rglob("CMakeCache.txt")))
        run("git", "init", "--initial-branch=main", cwd=tree)
        run("git", "add", ".", cwd=tree)
        run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All", cwd=tree)
        self.check_cmake_user("fetched", f"-DSYNGE_URL=file://{tree}")

    def test_debian_package(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.top / "deb", cwd=BUILD)
        package = next((self.top / "deb").glob("synge_*.deb"))
        self.assertIn("libcholmod", run("dpkg-deb", "--field", package, "Depends"))
        contents = run("dpkg-deb", "--contents", package)
        for name in ("bin/synge", "libsynge.so.0", "synge/synge.h", "synge.pc"):
            self.assertIn(name, contents)

    def test_installed_driver_runs_from_any_folder(self):
        case = shutil.copytree(SOURCE / "examples/bracket", self.top / "case") / "bracket.yaml"
        self.assertIn("guaranteed", run(self.prefix / "bin/synge", "solve", case, cwd="/"))

    def test_exported_symbols(self):
        def symbols(*arguments):
            lines = run("nm", "--defined-only", "--extern-only", *arguments).splitlines()
            return {line.split()[2] for line in lines if len(line.split()) == 3}

        headers = "".join(path.read_text() for path in (self.prefix / "include/synge").iterdir())
        declared = set(re.findall(r"^SYNGE_API [^(]*?(\w+)\(", headers, re.MULTILINE))
        self.assertEqual(symbols("--dynamic", self.lib / "libsynge.so"), declared)
        self.assertEqual({name for name in symbols(self.lib / "libsynge.a")
                          if not name.startswith("synge_")}, set())
        self.assertIn("[libsynge.so.0]", run("readelf", "--dynamic", self.lib / "libsynge.so"))

    def test_library_keeps_no_globals_and_cannot_exit_or_print(self):
        filled = re.findall(r"^\.(text|data|bss|tdata|tbss)\s+[1-9]",
                            run("size", "-A", self.lib / "libsynge.a"), re.MULTILINE)
        self.assertEqual(set(filled), {"text"})
        used = set(run("nm", "--undefined-only", self.lib / "libsynge.a").split())
        self.assertEqual(used & {"abort", "exit", "_exit", "MPI_Abort", "printf", "puts", "stdout",
                                 "stderr", "__assert_fail", "getenv"}, set())

    def test_each_header_compiles_alone_as_c99_and_cpp17(self):
        flags = run("pkg-config", "--cflags", "synge",
                    PKG_CONFIG_PATH=str(self.lib / "pkgconfig")).split()
        for header in (self.prefix / "include/synge").iterdir():
            for language in (("cc", "-xc", "-std=c99"), ("c++", "-xc++", "-std=c++17")):
                run(*language, "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", *flags,
                    header)


class Examples(unittest.TestCase):
    def outputs(self, name):
        return [run("mpirun", "-n", ranks, BUILD / "examples" / name) for ranks in (1, 2, 3, 5)]

    def test_readme_shows_the_cantilever(self):
        self.assertIn((SOURCE / "examples/cantilever.c").read_text(),
                      (SOURCE / "README.md").read_text())

    def test_cantilever_intervals_overlap(self):
        # The exact energy is that of the mesh plus the error squared, on every mesh.
        runs = [[float(number) for number in re.findall(r"[\d.]+", output)]
                for output in self.outputs("cantilever")]
        self.assertLess(max(energy + lower**2 for energy, lower, _ in runs),
                        min(energy + upper**2 for energy, _, upper in runs))

    def test_hexahedra_pass_the_patch_test(self):
        for output in self.outputs("hexahedra"):
            errors = [float(line.split()[-1]) for line in output.splitlines()]
            self.assertEqual(len(errors), 4)
            self.assertLess(max(errors), 1e-7)

    def test_beam_theory_misses_the_shear(self):
        # Shear holds 0.6 / length^2 of the bending energy, at Poisson's ratio 0.
        for output in self.outputs("certify"):
            found = re.findall(r"length +(\d+): .* ([\d.]+)%, guaranteed", output)
            self.assertEqual(len(found), 3)
            for length, percent in found:
                self.assertAlmostEqual(float(percent) * int(length), 77.5, delta=8)


if __name__ == "__main__":
    unittest.main()
