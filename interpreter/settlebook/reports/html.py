"""The templates of the report and the rules site. Every value is escaped unless it is one of our own files."""

from __future__ import annotations

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from settlebook.reports import text
from settlebook.values.errors import counted
from settlebook.values.version import VERSION


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("settlebook.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=text.cell, counted=counted, words=lambda name: str(name).replace("_", " "))
    environment.globals["version"] = VERSION
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": str}
    return environment


def render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")
