from pathlib import Path

import pytest


@pytest.fixture
def samples():
    """Small files with made-up values."""
    return Path(__file__).parent / "samples"
