import os
from pathlib import Path

import pytest

# Tests run side by side, so each keeps to one thread.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def reference():
    """The folder of values that other software produced."""
    return Path(__file__).parent / "reference"


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs `mtpbench WORDS` in an empty folder, checks its exit status, and gives what it said."""
    from mtpbench.scripts.main import main

    monkeypatch.chdir(tmp_path)

    def call(*words, status=0):
        capfd.readouterr()
        found = main([str(word) for word in words])
        said = "".join(capfd.readouterr())
        assert found == status, said
        return said

    return call
