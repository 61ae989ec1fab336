"""The reasons that rule files give for changing the past."""

from __future__ import annotations

from collections.abc import Iterable

from settlebook.language.folder import LAYOUT_SUFFIXES, Document, RuleFolder


def reasons_by_name(documents: Iterable[Document]) -> dict[str, list[str]]:
    """For each name that an entry under `corrections:` covers, the reasons in the order written."""
    reasons: dict[str, list[str]] = {}
    for document in documents:
        if document.unreadable:
            continue
        for position, entry in enumerate(document.content.get("corrections", ())):
            if ("corrections", position) in document.broken:
                continue
            for name in entry["covers"]:
                reasons.setdefault(str(name), []).append(entry.text("reason"))
    return reasons


def own_reasons(folder: RuleFolder, book: str) -> dict[str, list[str]]:
    """The same for a rulebook's own files, which need not compile."""
    paths = [path for path in folder.files if folder.book_of(path) == book and not path.endswith(LAYOUT_SUFFIXES)]
    return reasons_by_name(map(folder.document, paths))


def first_new(reasons: Iterable[str], earlier: Iterable[str]) -> str:
    """A reason that was not there before. An old one must not excuse a later change."""
    known = {"", *earlier}
    return next((reason for reason in reasons if reason not in known), "")
