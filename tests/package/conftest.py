"""The fixtures of tests/interop, and the packages."""

import sys

import pytest
from fixtures import *  # noqa: F403
from harness import ROOT, run


@pytest.fixture(scope="session")
def packages(tmp_path_factory):
    """The folder that ports/package.py fills."""
    folder = tmp_path_factory.mktemp("packages")
    run(sys.executable, ROOT / "ports/package.py", folder, timeout=600)
    return folder
