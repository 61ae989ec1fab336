import os

import pytest
from hypothesis import HealthCheck, settings

import settlebook
from support import copy_rules, storage_day

os.environ["SETTLEBOOK_CACHE"] = "off"
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def storage():
    return settlebook.load("pjm/storage")


@pytest.fixture
def rules(tmp_path):
    return copy_rules(tmp_path)


@pytest.fixture
def day(tmp_path):
    return storage_day(tmp_path / "data")
