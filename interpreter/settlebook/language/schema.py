"""Checks a YAML document against a JSON Schema, and words what it finds for people."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from settlebook.language.document import Fields, Text
from settlebook.values.errors import Diagnostic, closest, listing, suggest

_KINDS = {"object": "a set of `key: value` lines", "array": "a list", "string": "one value"}


def grammar_file(name: str) -> str:
    return resources.files("settlebook.grammar").joinpath(name).read_text("utf-8")


def _inlined(schema: Any, definitions: dict[str, Any]) -> Any:
    """The schema with its references written out, which validates several times faster."""
    if isinstance(schema, list):
        return [_inlined(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    target = _inlined(definitions[schema["$ref"].rsplit("/", 1)[1]], definitions) if "$ref" in schema else {}
    return target | {key: _inlined(value, definitions) for key, value in schema.items() if key not in ("$ref", "$defs")}


@cache
def _validator(name: str) -> Any:
    from jsonschema import Draft202012Validator

    schema = json.loads(grammar_file(name))
    return Draft202012Validator(_inlined(schema, schema["$defs"]))


def schema_problems(document: Any, schema: str) -> Iterator[tuple[tuple[Any, ...], Diagnostic]]:
    """Each departure from the schema, with the path of the entry at fault."""
    for error in _validator(schema).iter_errors(document):
        path, value = tuple(error.absolute_path), error.instance
        within = str(path[1]) if len(path) > 1 and isinstance(path[1], str) else ""
        subject = next((f"`{part}`" for part in reversed(path) if isinstance(part, str)), "the file")
        known = error.schema.get("properties", {})
        if error.validator == "additionalProperties":
            for key in value:
                if key not in known:
                    stray = value[key] == "" and not closest(key, known)
                    help = "inside `{ }`, put quotes around text that holds a comma" if stray else suggest(key, known)
                    yield (*path, key), Diagnostic(f"unknown key `{key}`", (key.span,), help, within)
        elif error.validator == "required":
            misspelt = {closest(key, known) for key in value if key not in known}
            for key in error.validator_value:
                if key not in value and key not in misspelt:
                    help = f"add `{key}:`. {known[key].get('description', '')}".strip()
                    yield path, Diagnostic(f"{subject} has no `{key}`", (_heading(document, path).span,), help, within)
        else:
            message, help = _wording(error, subject)
            yield (
                (*path, value) if "propertyNames" in error.schema_path else path,
                Diagnostic(message, (value.span,), help, within),
            )


def _heading(document: Any, path: tuple[Any, ...]) -> Any:
    """The key that opens the entry at a path, or the entry itself when it is a list item."""
    for part in path[:-1]:
        document = document[part]
    if not path:
        return document
    return document.key(path[-1]) if isinstance(document, Fields) else document[path[-1]]


def _wording(error: Any, subject: str) -> tuple[str, str]:
    value, expected = error.instance, error.validator_value
    description = error.schema.get("description", "")
    if error.validator == "type":
        kinds = [_KINDS[kind] for kind in ([expected] if isinstance(expected, str) else expected) if kind in _KINDS]
        quote = "put quotes around text that starts with `[` or `{`, or holds `: `" if kinds == ["one value"] else ""
        if {"value", "source"} <= error.schema.get("properties", {}).keys() and isinstance(value, Text) and value:
            return f"{subject} must be {kinds[0]}", f"put `value: {value}` and a `source:` on indented lines under it"
        if kinds == ["a list"] and isinstance(value, Text) and value:
            return f"{subject} must be a list", f"write `[{value}]`"
        return f"{subject} must be {' or '.join(kinds)}", quote or description or "check the indentation"
    if error.validator == "enum":
        choices = [choice for choice in expected if isinstance(choice, str)]
        # The schema says what to do where none of the choices may be what was meant.
        otherwise = error.schema.get("$comment") or f"use one of: {listing(choices, 20)}"
        help = suggest(value, choices, otherwise) if isinstance(value, Text) else otherwise
        return f"{subject} cannot be `{value}`", help
    if error.validator in ("minItems", "minProperties", "minLength") or value == "":
        return f"{subject} is empty or too short", description or "fill it in, or remove it"
    if error.validator == "uniqueItems":
        return f"{subject} lists something twice", "remove the repeat"
    return f"`{value}` is not allowed in {subject}", description
