"""The checkout as a package."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from support import ROOT

LINKS = [
    path
    for path in (ROOT / "relplan").iterdir()
    if (ROOT / path.name).is_dir() and path.name[0] != "_"
]


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        ".".join(["relplan", *path.parent.relative_to(ROOT).parts])
        for link in LINKS
        for path in (ROOT / link.name).rglob("__init__.py")
    }
    assert set(listed["packages"]) == {"relplan", *found}


def test_a_checkout_without_symlinks_works(tmp_path):
    (tmp_path / "relplan").mkdir()
    shutil.copy(ROOT / "relplan" / "__init__.py", tmp_path / "relplan")
    for link in LINKS:
        (tmp_path / "relplan" / link.name).write_text(f"../{link.name}")
        shutil.copytree(
            ROOT / link.name, tmp_path / link.name, ignore=shutil.ignore_patterns("__pycache__")
        )
    program = "import inspect, relplan; print(inspect.getfile(relplan.load_study))"
    ran = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert Path(ran.stdout.strip()).is_relative_to(tmp_path / "studies")
