import subprocess
import sys
import textwrap

import pytest


@pytest.fixture
def script():
    """Runs code in an interpreter of its own that lacks some packages, and returns its stdout."""

    def run(code, without=()):
        hide = f"import sys; sys.modules.update(dict.fromkeys({list(without)}))\n"
        command = [sys.executable, "-c", hide + textwrap.dedent(code)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
