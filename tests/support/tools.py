"""Programs from outside the project that some tests need."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


def need(tool):
    """Its path. Without it the test is skipped with a plain message, except in CI, where it fails."""
    if path := shutil.which(tool):
        return path
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {tool}")
    pytest.skip(f"{tool} is not installed")
