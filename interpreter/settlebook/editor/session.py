"""One editor's connection: its open files, its way of counting columns, and the diagnostics that it has been sent."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from settlebook.editor.checking import Workspace
from settlebook.editor.edits import Edit
from settlebook.language.document import File
from settlebook.values.errors import Diagnostic, Span
from settlebook.values.version import VERSION

_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "note": lsp.DiagnosticSeverity.Information,
}
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
# Seconds. The first lets a burst of keys pass, and the second lets a waiting request in between two steps.
_AFTER_EDIT, _BETWEEN_STEPS = 0.02, 0.002


def file_of(uri: str) -> Path:
    return Path(to_fs_path(uri) or "untitled")


class Session(LanguageServer):
    def __init__(self) -> None:
        super().__init__("settlebook", VERSION, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.rules = Workspace()
        self.uris: dict[Path, str] = {}
        self.versions: dict[Path, int] = {}
        self.sent: dict[Path, tuple[int | None, list[Diagnostic]]] = {}
        self.checking: asyncio.Task[None] | None = None

    def edited(self, uri: str) -> None:
        """Take in the editor's text of a file, and check it."""
        file, document = file_of(uri), self.workspace.get_text_document(uri)
        self.uris[file], self.versions[file], self.rules.texts[file] = uri, document.version or 0, document.source
        self.recheck(file)

    def recheck(self, file: Path) -> None:
        self.rules.touch(file)
        if self.checking:
            self.checking.cancel()
        self.checking = asyncio.create_task(self._check())

    async def _check(self) -> None:
        await asyncio.sleep(_AFTER_EDIT)
        for file in self.rules.compile_edited():
            self._publish(file)
            await asyncio.sleep(_BETWEEN_STEPS)
        for outcome in self.rules.run_examples():
            if outcome.failures:
                self._publish()
            await asyncio.sleep(_BETWEEN_STEPS)
        able = self.client_capabilities.workspace
        if able and able.code_lens and able.code_lens.refresh_support:
            self.workspace_code_lens_refresh(None)

    async def checked(self) -> None:
        """Wait until the latest text has been checked, and its examples run."""
        while self.checking and not self.checking.done():
            await asyncio.wait([self.checking])

    def _publish(self, edited: Path | None = None) -> None:
        """Send what has changed. The edited file always gets an answer for its new version."""
        found = self.rules.diagnostics()
        for file in {*found, *self.sent, *([edited] if edited else [])}:
            sent_for, sent = self.sent.get(file, (None, []))
            version, problems = self.versions.get(file), found.get(file, [])
            if problems != sent or (file == edited and version != sent_for):
                self.sent[file] = version, problems
                shown = [self.diagnostic(problem) for problem in problems]
                self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(self.uri(file), shown, version))

    def diagnostic(self, problem: Diagnostic) -> lsp.Diagnostic:
        others = [span for span in problem.spans[1:] if Path(span.file).is_absolute()]
        return lsp.Diagnostic(
            self.range(problem.spans[0]),
            "\n".join(filter(None, (problem.message, *problem.details, problem.help))),
            _SEVERITIES[problem.severity],
            source="settlebook",
            related_information=[lsp.DiagnosticRelatedInformation(self.location(s), "see also") for s in others],
        )

    def uri(self, file: Path) -> str:
        return self.uris.get(file) or file.as_uri()

    def _width(self, text: str) -> int:
        """The length of a text in the editor's units. In UTF-16, which is usual, an emoji takes two."""
        codec, size = _CODECS[self.workspace.position_encoding or "utf-16"]
        return len(text.encode(codec, "replace")) // size

    def _line(self, span: Span) -> str:
        """A span's line. The excerpt has plain spaces for non-breaking ones, which are longer in UTF-8."""
        text = self.rules.texts.get(Path(span.file), "")
        lines = text.split("\n") if "\xa0" in text else []
        return lines[span.line - 1] if 0 < span.line <= len(lines) else span.excerpt

    def position(self, span: Span) -> lsp.Position:
        return lsp.Position(max(span.line - 1, 0), self._width(self._line(span)[: max(span.column - 1, 0)]))

    def range(self, span: Span) -> lsp.Range:
        end = span.column + span.length if span.column else len(span.excerpt) + 1
        return lsp.Range(self.position(span), self.position(replace(span, column=end)))

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.uri(Path(span.file)), self.range(span))

    def cursor(self, file: File, position: lsp.Position) -> Span:
        start = file.span(position.line, 0)
        line, column, width = self._line(start), 0, 0
        while column < len(line) and width < position.character:
            column, width = column + 1, width + self._width(line[column])
        return file.span(position.line, column)

    def changes(self, edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
        found: dict[str, list[lsp.TextEdit]] = {}
        for start, end, text in edits:
            edit = lsp.TextEdit(lsp.Range(self.position(start), self.position(end)), text)
            found.setdefault(self.uri(Path(start.file)), []).append(edit)
        return lsp.WorkspaceEdit(changes=found)
