"""The theory page's map names files that exist."""
import os
import re
import unittest
from pathlib import Path

SOURCE = Path(os.environ["SYNGE_SOURCE"])


class Map(unittest.TestCase):
    def test_every_path_exists(self):
        paths = re.findall(r"`(\w+/[\w/.]+)`", (SOURCE / "docs/theory.md").read_text())
        self.assertGreater(len(paths), 30)
        missing = [path for path in paths
                   if not (SOURCE / "src" / path).exists() and not (SOURCE / path).exists()]
        self.assertEqual(missing, [])


if __name__ == "__main__":
    unittest.main()
