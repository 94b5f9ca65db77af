"""From `--vary` lists to validated members."""

import hashlib
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from venuss.case.load import load_case, parse_override
from venuss.case.schema.case import Case
from venuss.case.writer import short_number
from venuss.errors import CaseError
from venuss.simulation import Simulation

MOST_MEMBERS = 10_000


@dataclass(frozen=True)
class Member:
    name: str  # of its folder
    parameters: dict[str, Any]
    case: Case


def plan(source: str, overrides: Mapping[str, Any], vary: Sequence[str]) -> list[Member]:
    """Every combination, with the last list varying fastest. Raises CaseError if any member is not a valid case."""
    lists: dict[str, list[Any]] = {}
    for text in vary:
        key, values = parse_vary(text)
        if key in lists or key in overrides:
            raise CaseError(f"--vary {key}: this key is given twice")
        lists[key] = values
    if (count := math.prod(map(len, lists.values()))) > MOST_MEMBERS:
        raise CaseError(f"--vary: {count} members are more than the {MOST_MEMBERS} that one sweep may have")
    members = []
    for combination in itertools.product(*lists.values()):
        parameters = dict(zip(lists, combination, strict=True))
        try:
            case = load_case(source, {**overrides, **parameters})
            Simulation(case)
        except CaseError as error:
            raise CaseError(f"{error} (in the member with {label(parameters)})") from None
        members.append(Member(_folder_name(parameters), parameters, case))
    return members


def parse_vary(text: str) -> tuple[str, list[Any]]:
    """The key and values of "KEY=V1,V2". A comma inside brackets or quotes belongs to its value."""
    key, equals, rest = text.partition("=")
    pieces, depth = [""], 0
    for token in re.findall(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", rest, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    if not equals or depth or not all(piece.strip() for piece in pieces):
        raise CaseError(f"--vary {text}: write KEY=V1,V2,... with no empty value and every bracket closed")
    keys, values = zip(*(parse_override(f"{key}={piece.strip()}") for piece in pieces), strict=True)
    if any(value in values[:index] for index, value in enumerate(values)):
        raise CaseError(f"--vary {text}: a value is given twice")
    return keys[0], list(values)


def label(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={_text(value)}" for key, value in parameters.items())


def _text(value: Any) -> str:
    """The same for 1e3 and 1000, so that either finds the member's folder again."""
    if isinstance(value, list):
        return f"[{','.join(map(_text, value))}]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return short_number(value)
    return str(value)


def _folder_name(parameters: Mapping[str, Any]) -> str:
    """Made from the values, so a longer list reuses the members of a shorter one. A hash keeps awkward ones apart."""
    full = ",".join(f"{key}={_text(value)}" for key, value in parameters.items())
    safe = re.sub(r"[^A-Za-z0-9_.,=+-]+", "_", full)[:100]
    return full if safe == full else f"{safe.rstrip('_')}-{hashlib.sha256(full.encode()).hexdigest()[:8]}"
