"""The original's forces may name properties of the material at a point. Here they become expressions in rho and T."""

import re
from collections.abc import Callable
from itertools import pairwise

from venuss.case.original.file import OriginalFile
from venuss.case.writer import short_number

_PROPERTY = re.compile(r"(?<![\w.])(?:solid|mu|lambda|kappa|cp)\b")
_BDF2 = 1.5  # the paper's α₀, by which a crust's modulus becomes a viscosity


def properties(
    file: OriginalFile, key: str, fluids: list[int], viscosity: Callable[[], str], glass: Callable[[], float] | None
) -> dict[str, str]:
    """The text for each property that a force names. `fluids` are the suffixes of the materials that flow."""
    found = {}
    for name in dict.fromkeys(_PROPERTY.findall(file.expanded(key))):
        if name in ("kappa", "cp"):
            values = {suffix: short_number(file.number(f"{name}{suffix}")) for suffix in fluids}
        elif name == "solid":
            values = dict.fromkeys(fluids, "0") | {1: f"(T < {short_number(glass())})" if glass else "0"}
        else:
            values = {suffix: short_number(file.number(f"eta{suffix}")) for suffix in fluids[1:]} | {1: viscosity()}
            if name == "lambda":
                values = {suffix: f"-2/3*({text})" for suffix, text in values.items()}
            if glass:
                values[1] = f"where(T < {short_number(glass())}, {short_number(_in_crust(file, name))}, {values[1]})"
            file.warn(key, f"{name} is taken as the paper's {'μ' if name == 'mu' else 'λ'}*, in Pa s")
        found[name] = f"({_by_density(file, key, name, values)})"
    return found


def _in_crust(file: OriginalFile, name: str) -> float:
    E, nu = file.number("E"), file.number("nu")
    if not -1 < nu < 0.5:
        raise file.fail("nu", f"must be greater than -1 and less than 0.5, but is {nu:g}")
    modulus = E / (2 * (1 + nu)) if name == "mu" else E * nu / ((1 + nu) * (1 - 2 * nu))
    return modulus * file.number("dt") / _BDF2


def _by_density(file: OriginalFile, key: str, name: str, values: dict[int, str]) -> str:
    """A force is not told which material it acts on, but the nearest density says so."""
    materials = sorted((file.number(f"rho{suffix}"), text) for suffix, text in values.items())
    text = materials[0][1]
    for (lighter, before), (heavier, value) in pairwise(materials):
        if value == before:
            continue
        if lighter == heavier:
            raise file.fail(key, f"cannot use {name} where two materials have the same density; write out its value")
        text = f"where(rho > {short_number((lighter + heavier) / 2)}, {value}, {text})"
    return text
