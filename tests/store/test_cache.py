import sys

import pytest

import settlebook
from settlebook import Book
from settlebook.values.clock import zone_data
from support import add_tolerance


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    names, real = [], Book.compile
    monkeypatch.setenv("SETTLEBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(Book, "compile", lambda folder, name: names.append(name) or real(folder, name))
    return names


def versions(rules):
    return len(settlebook.load("pjm/storage", rules).plan.definitions["dispatch_tolerance"].versions)


def test_an_edit_or_a_damaged_entry_compiles_again(tmp_path, rules, compilations):
    assert (versions(rules), versions(rules), len(compilations)) == (1, 1, 1)
    add_tolerance(rules, "2025-11-15")
    assert (versions(rules), len(compilations)) == (2, 2)
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes().replace(b"An order", b"No order"))
    assert (versions(rules), len(compilations)) == (2, 3)


def test_other_time_zone_data_compiles_again(tmp_path, rules, compilations, monkeypatch):
    versions(rules)
    (tmp_path / "zones/America").mkdir(parents=True)
    (tmp_path / "zones/America/New_York").write_bytes(zone_data("America/Chicago"))
    monkeypatch.setattr("zoneinfo.TZPATH", (str(tmp_path / "zones"),))
    assert (versions(rules), versions(rules), len(compilations)) == (1, 1, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_to_is_not_used(tmp_path, rules, compilations):
    versions(rules)
    (tmp_path / "cache").chmod(0o777)
    assert (versions(rules), len(compilations)) == (1, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_entries_are_private_and_one_that_is_not_is_replaced(tmp_path, rules, compilations):
    (tmp_path / "cache").mkdir(0o755)
    versions(rules)
    (entry,) = (tmp_path / "cache").iterdir()
    assert entry.stat().st_mode & 0o777 == 0o600
    entry.chmod(0o666)
    assert (versions(rules), len(compilations), entry.stat().st_mode & 0o777) == (1, 2, 0o600)
