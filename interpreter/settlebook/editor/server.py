"""Answers each message of the Language Server Protocol. pygls turns an exception here into one failed request."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from settlebook.editor import renaming
from settlebook.editor.completion import choices
from settlebook.editor.cursor import standing
from settlebook.editor.describing import Heading, key_meaning, meaning, outline
from settlebook.editor.edits import quick_fix
from settlebook.editor.folders import EditedFolder
from settlebook.editor.mentions import Mention, mention_at, mentions
from settlebook.editor.session import Session, file_of
from settlebook.editor.versioning import add_version
from settlebook.language.pin import PIN
from settlebook.values.errors import SettlebookError, Span

server = Session()
_KINDS = {
    "key": lsp.CompletionItemKind.Property,
    "value": lsp.CompletionItemKind.Variable,
    "entity": lsp.CompletionItemKind.Class,
    "table": lsp.CompletionItemKind.Struct,
    "document": lsp.CompletionItemKind.Reference,
    "function": lsp.CompletionItemKind.Function,
    "word": lsp.CompletionItemKind.Keyword,
    "unit": lsp.CompletionItemKind.Unit,
    "member": lsp.CompletionItemKind.EnumMember,
}
_START = lsp.Position(0, 0)


class _Place(NamedTuple):
    """Where a request was made."""

    folder: EditedFolder
    path: str
    cursor: Span

    @property
    def name(self) -> Mention | None:
        return mention_at(self.folder.around(self.path), self.path, self.cursor)

    def lines_to(self, column: int) -> list[str]:
        return [*self.folder.file(self.path).lines[: self.cursor.line - 1], self.cursor.excerpt[:column]]


def _place(document: lsp.TextDocumentIdentifier, position: lsp.Position = _START) -> _Place | None:
    """None outside a rules folder, and in one that cannot be read, which has its own diagnostic."""
    with suppress(SettlebookError):
        if (found := server.rules.locate(file_of(document.uri))) and found[1] in found[0].files:
            return _Place(*found, server.cursor(found[0].file(found[1]), position))
    return None


@server.feature(lsp.INITIALIZED)
def watch_files(params: lsp.InitializedParams) -> None:
    """Ask the editor to tell of changes that git or `check --pin` makes on disk."""
    able = server.client_capabilities.workspace
    if able and able.did_change_watched_files and able.did_change_watched_files.dynamic_registration:
        watchers = [lsp.FileSystemWatcher(pattern) for pattern in ("**/*.{yaml,yml}", f"**/{PIN}")]
        options = lsp.DidChangeWatchedFilesRegistrationOptions(watchers)
        watching = lsp.Registration("rule files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        server.client_register_capability(lsp.RegistrationParams([watching]))


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def opened(params: lsp.DidOpenTextDocumentParams) -> None:
    server.edited(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
def changed(params: lsp.DidChangeTextDocumentParams) -> None:
    server.edited(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
def saved(params: lsp.DidSaveTextDocumentParams) -> None:
    server.recheck(file_of(params.text_document.uri))


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: lsp.DidCloseTextDocumentParams) -> None:
    file = file_of(params.text_document.uri)
    server.rules.texts.pop(file, None)
    server.versions.pop(file, None)
    server.recheck(file)


@server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def changed_on_disk(params: lsp.DidChangeWatchedFilesParams) -> None:
    for change in params.changes:
        for file in server.rules.affected_by(file_of(change.uri)):
            server.recheck(file)


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=['"', "{", "("]))
def complete(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    if not (place := _place(params.text_document, params.position)):
        return []
    folder, path, cursor = place
    where = standing(place.lines_to(cursor.column - 1))
    return [
        lsp.CompletionItem(word, kind=_KINDS[kind], detail=about, insert_text=f"{word}: " if kind == "key" else word)
        for word, kind, about in choices(path, where, folder.around(path), server.rules.plans(folder, path))
    ]


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
def hover(params: lsp.HoverParams) -> lsp.Hover | None:
    if not (place := _place(params.text_document, params.position)):
        return None
    folder, path, cursor = place
    text = ""
    if name := place.name:
        text = meaning(name, folder.around(path), server.rules.plans(folder, path))
    elif key := re.compile(r"\w+:").match(cursor.excerpt, cursor.column - 1):
        text = key_meaning(path, standing(place.lines_to(key.end())).keys)
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, text)) if text else None


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def definition(params: lsp.DefinitionParams) -> list[lsp.Location]:
    if not (place := _place(params.text_document, params.position)) or not (name := place.name):
        return []
    found = [each for each in mentions(place.folder.around(place.path), name.word) if each.section]
    entities = [each for each in found if each.section == "entities" and name.space == "value"]
    return [server.location(each.span) for each in entities or found if each.space == name.space]


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
def references(params: lsp.ReferenceParams) -> list[lsp.Location]:
    if not (place := _place(params.text_document, params.position)) or not (name := place.name):
        return []
    found, _ = renaming.uses(place.folder, name)
    return [server.location(each.span) for each in found if params.context.include_declaration or not each.section]


@server.feature(lsp.TEXT_DOCUMENT_RENAME)
def rename(params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    if not (place := _place(params.text_document, params.position)) or not (name := place.name):
        raise JsonRpcException("there is no name here to rename", lsp.LSPErrorCodes.RequestFailed)
    try:
        return server.changes(renaming.rename(place.folder, name, params.new_name))
    except SettlebookError as error:
        why = error.diagnostics[0]
        raise JsonRpcException(f"{why.message}; {why.help}", lsp.LSPErrorCodes.RequestFailed) from None


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def symbols(params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    def symbol(heading: Heading, kind: lsp.SymbolKind) -> lsp.DocumentSymbol:
        name = heading.name
        last = name.file.span(max(heading.end, name.span.line) - 1, 0)
        end = server.position(replace(last, column=len(last.excerpt) + 1))
        parts = [symbol(part, lsp.SymbolKind.Variable) for part in heading.parts]
        whole = lsp.Range(lsp.Position(heading.start, 0), end)
        return lsp.DocumentSymbol(" ".join(name.split()), kind, whole, server.range(name.span), children=parts)

    place = _place(params.text_document)
    return [symbol(each, lsp.SymbolKind.Module) for each in outline(place.folder.document(place.path))] if place else []


@server.feature(lsp.TEXT_DOCUMENT_CODE_LENS)
async def verdicts(params: lsp.CodeLensParams) -> list[lsp.CodeLens]:
    await server.checked()
    found = server.rules.verdicts(file_of(params.text_document.uri))
    return [lsp.CodeLens(server.range(span), lsp.Command(verdict, "")) for span, verdict in found.items()]


@server.feature(lsp.TEXT_DOCUMENT_CODE_ACTION)
def actions(params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    if not (place := _place(params.text_document, params.range.start)):
        return []
    folder, path, _ = place
    file, found = file_of(params.text_document.uri), []
    lines = folder.file(path).lines
    for problem in server.rules.diagnostics().get(file, ()):
        line = problem.spans[0].line - 1
        # A message about a line that has changed since would put its fix in the wrong place.
        current = lines[line : line + 1] == [problem.spans[0].excerpt]
        if current and params.range.start.line <= line <= params.range.end.line and (fix := quick_fix(problem)):
            title, shown = f"Change to {fix.text}", [server.diagnostic(problem)]
            found.append(lsp.CodeAction(title, lsp.CodeActionKind.QuickFix, shown, True, edit=server.changes([fix])))
    if edits := add_version(folder, path, params.range.start.line, server.rules.plans(folder, path), date.today()):
        kind = lsp.CodeActionKind.RefactorRewrite
        found.append(lsp.CodeAction("Add a version from a date", kind, edit=server.changes(edits)))
    return found
