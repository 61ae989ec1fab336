"""Drafts that killed runs leave behind."""

from settlebook.store.atomic import replacing_file, replacing_folder


def test_a_fresh_draft_is_removed_unless_its_run_is_alive(tmp_path):
    for name in ("out", "page.html"):
        (tmp_path / f".{name}.settlebook-draft-killed").mkdir()
    with replacing_folder(tmp_path / "out", lambda folder: None) as alive:
        with replacing_folder(tmp_path / "out", lambda folder: None):
            pass
        assert alive.is_dir()
    with replacing_file(tmp_path / "page.html") as draft:
        draft.write_text("page")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "page.html"]
