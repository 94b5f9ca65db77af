"""Changes to a case by dotted key, as `--set` makes them."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from os.path import abspath, isfile
from typing import Any

from venuss.case.wording import excerpt, message
from venuss.errors import CaseError

_LISTS_OF_TABLES = ("vent", "patch")
_MOST_PARTS = 10  # of a key; no case is nested half as deep


def parse_override(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, or else a string. With no value it is None, which removes the key."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise CaseError(f"{excerpt(text)}: expected KEY=VALUE, such as domain.cells=[60,30]")
    if not value:
        return key, None
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if value[0] in "[{":
            cause = f"{excerpt(value)} is not a TOML list or table; words and expressions inside one need quotes"
            raise CaseError(message("", key, cause)) from None
        return key, value


def overridden(tables: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> Mapping[str, Any]:
    """The tables with the changes made. The originals are left alone."""
    for key, value in overrides.items():
        parts = re.sub(r"\[([0-9]+)\]", r".\1", key).split(".")
        try:
            if not all(parts) or len(parts) > _MOST_PARTS:
                raise ValueError("is not a dotted key, such as lava.density")
            tables = _set(tables, parts, 0, _from_here(parts[-1], value))
        except ValueError as error:
            raise CaseError(message(source, key, str(error))) from None
    return tables


def _from_here(name: str, value: Any, depth: int = 0) -> Any:
    """A file that is named at the prompt is sought in the working folder first, wherever in the value it stands."""
    if name in ("profile", "table"):
        return abspath(value) if isinstance(value, str | PathLike) and isfile(value) else value
    if isinstance(value, Mapping) and depth < _MOST_PARTS:
        return {key: _from_here(key, item, depth + 1) for key, item in value.items()}
    if isinstance(value, list) and depth < _MOST_PARTS:
        return [_from_here("", item, depth + 1) for item in value]
    return value


def _set(node: Any, parts: list[str], depth: int, value: Any) -> Any:
    if depth == len(parts):
        return value
    part, parent = parts[depth], ".".join(parts[:depth])
    if node is None:
        node = [] if parts[depth - 1] in _LISTS_OF_TABLES else {}
    if isinstance(node, Mapping):
        if value is None and part not in node:
            raise ValueError("cannot be removed, since the case does not give it")
        changed = {**node, part: _set(node.get(part), parts, depth + 1, value)}
        return {name: item for name, item in changed.items() if item is not None}
    if not isinstance(node, list | tuple):
        raise ValueError(f"{parent} is {excerpt(node)}, which has no parts; set {parent} as a whole")
    if part not in map(str, range(len(node) + 1)):
        raise ValueError(f"{parent} is a list of {len(node)}, numbered from 0: write {parent}.0 for its first item")
    index = int(part)
    item = _set(node[index] if index < len(node) else None, parts, depth + 1, value)
    return [*node[:index], *([] if item is None else [item]), *node[index + 1 :]]
