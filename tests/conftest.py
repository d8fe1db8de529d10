import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def need():
    """`need("iverilog", apt="iverilog")` gives the program's path, or skips the test."""

    def find(program, *, apt):
        return shutil.which(program) or pytest.skip(f"needs {program}: sudo apt install {apt}")

    return find


@pytest.fixture
def captures():
    """The folder of real logic-analyser recordings, or skips the test."""
    folder = os.environ.get("CHIPDOUBLE_CAPTURES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set CHIPDOUBLE_CAPTURES (docs/capture-formats.md)")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path):
    """Runs the `chipdouble` command in an empty folder. A traceback fails the test."""

    def run(*args, **kwargs):
        command = [sys.executable, "-m", "chipdouble_host", *map(str, args)]
        done = subprocess.run(
            command, capture_output=True, text=True, **{"cwd": tmp_path, "timeout": 600, **kwargs}
        )
        assert "Traceback (most recent call last)" not in done.stderr, done.stderr
        return done

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CHIPDOUBLE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"nothing may skip in CI: {report.longrepr}"
    return report
