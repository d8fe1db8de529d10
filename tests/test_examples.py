"""Every example, copied out of the tree and run as its README says."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted(path.parent for path in Path(__file__).parents[1].glob("examples/*/README.md"))
PACKAGES = {"iverilog": "iverilog", "avr-gcc": "gcc-avr", "i2cget": "i2c-tools"}


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_the_commands_of_its_readme_pass(example, need, tmp_path, monkeypatch):
    path = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]
    monkeypatch.setenv("PATH", os.pathsep.join(path))
    readme = (example / "README.md").read_text()
    for program, package in PACKAGES.items():
        if package in readme:
            need(program, apt=package)
    if "setup-avr" in readme and not importlib.util.find_spec("yasimavr"):
        pytest.skip("needs the AVR simulator: sudo apt install libelf-dev, then make setup-avr")
    folder = shutil.copytree(example, tmp_path / example.name)
    commands = re.findall(r"^\$ (.+)", readme, re.M)
    assert commands
    for command in commands:
        done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
