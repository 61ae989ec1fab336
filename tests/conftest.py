import gc
import itertools
import os

import pytest
from hypothesis import HealthCheck, settings

import postgres_server
import settlebook
from settlebook.values.threads import keep_freed_memory
from support import copy_rules, storage_day

# Memory is set up as the command sets it up. Left alone, Python and glibc spend much of the time tidying it.
keep_freed_memory()
gc.set_threshold(50_000, 20, 20)
os.environ.pop("SETTLEBOOK_DATABASE", None)
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Compiled rules are kept as a user's are, but never from one session to the next."""
    os.environ["SETTLEBOOK_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    gc.freeze()


@pytest.fixture(scope="session")
def storage():
    return settlebook.load("pjm/storage")


@pytest.fixture
def rules(tmp_path):
    return copy_rules(tmp_path)


@pytest.fixture
def day(tmp_path):
    return storage_day(tmp_path / "data")


@pytest.fixture(scope="session")
def postgres_databases():
    """The addresses of new, empty databases on one server."""
    if not postgres_server.programs():
        pytest.skip("needs a PostgreSQL server's programs")
    with postgres_server.server() as server:

        def created(number):
            postgres_server.sql(f"{server}/postgres", f"CREATE DATABASE test{number}")
            return f"{server}/test{number}"

        yield map(created, itertools.count())


@pytest.fixture
def postgres(postgres_databases):
    yield (url := next(postgres_databases))
    postgres_server.disconnect(url)


@pytest.fixture
def sqlite(tmp_path):
    return f"sqlite:///{tmp_path / 'a #1?.db'}"


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)
