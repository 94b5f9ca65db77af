"""Read the flat JSON object of the paper's own program, and hand out its values in our notation."""

import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

from venuss.case.expressions.expression import Expression
from venuss.case.expressions.parser import MAX_BYTES, rename
from venuss.case.schema.keys import expression, not_a_choice, number, word
from venuss.case.wording import excerpt, message, suggestion
from venuss.case.writer import short_number
from venuss.errors import CaseError, CaseWarning

KEYS = {
    *"""
    symmetry L_x L_y nx ny ndim etype u_k p_k t_enrich free_surface ls1p ls1s solve_air topography ls3p ls3s
    solve_topography basal_velocity steady steady_init compressible p_amb p_bound eta2 eta3 surface_tension E nu
    eta_exp vfta vftb vftc etar max_eta temperature solidification Tg T_init T0 T_amb f_x f_y influx influx_left
    influx_right influx_bottom influx_top surface_temp surface_flux emissivity crust_cover stefan_boltzmann
    heat_transfer_coeff basal_temp basal_flux basal_temp_i tf dt ndt0 n_outer_iter restart stab_p stab_psi stab_d
    stab_t epsilon_psi kappa_psi noutput vtk plots true_p true_ux true_uy true_t true_dx true_dy true_ls1 true_ls2
    """.split(),
    *(f"{name}{material}" for name in ("rho", "beta", "kappa", "cp") for material in "123"),
    *(
        f"{side}_{condition}"
        for side in ("left", "right", "bottom", "top", "influx")
        for condition in ("ux", "uy", "dux", "duy", "t", "dt")
    ),
    # These steer that program's own discretisation, Newton loop and files, and have no counterpart here.
    *"t_k ls_k mat_k ls2p ls2s L_z fix_ls fix_ls_bound max_residual max_iter outfile plot_mesh viz ndigits".split(),
}

_NAMES = {"X": "x", "Y": "y", "x_t": "x", "y_t": "y", "ti": "t", "T_mat": "T", "P_mat": "p"}
_REFERENCE = re.compile(r"\b(?:ins\.\w+|vft[abc]\b|etar\b)")
_MAX_REFERENCE_DEPTH = 5


class OriginalFile:
    """The keys of one file. A value that cannot be used raises CaseError, under the file's own name for it."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        try:
            values = json.loads(text.replace("\u00a0", " "), object_pairs_hook=_without_repeats)
        except RecursionError:
            raise self.fail("", "is not a case: its brackets are nested too deeply") from None
        except ValueError as error:
            raise self.fail("", f"is not valid JSON: {error}") from None
        if not isinstance(values, dict):
            raise self.fail("", "must hold one JSON object, {...}")
        for key in values:
            if key not in KEYS:
                raise self.fail(excerpt(key).strip("'"), f"unknown key{suggestion(key, KEYS)}")
        self.values = values
        self._expanded: dict[str, str] = {}

    def fail(self, key: str, cause: str) -> CaseError:
        return CaseError(message(self.source, key, cause))

    def warn(self, key: str, cause: str) -> None:
        warnings.warn(message(self.source, key, cause), CaseWarning, stacklevel=2)

    def has(self, key: str) -> bool:
        value = self.values.get(key)
        return not (value is None or value is False or word(value) in ("", "none", "null", "false"))

    def text(self, key: str) -> str:
        """The value if it is text, and otherwise nothing."""
        value = self.values.get(key)
        return value.strip() if isinstance(value, str) else ""

    def switch(self, key: str, default: bool = False) -> bool:
        value = word(self.values.get(key))
        if value is None:
            return default
        if value not in (True, False, "true", "false", "1", "0"):
            raise self.fail(key, f"must be true or false, not {excerpt(self.values[key])}")
        return value in (True, "true", "1")

    def choice(self, key: str, options: Mapping[str, Any], default: str) -> Any:
        value = self.values[key] if self.has(key) else default
        for option, result in options.items():
            if word(option) == word(value):
                return result
        raise self.fail(key, str(not_a_choice(value, list(options))))

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and not self.has(key) else float(self.formula(key, "")())

    def formula(self, key: str, variables: str = "x, y, t", names: Mapping[str, str] | None = None) -> Expression:
        """`names` gives the text that stands for any further names."""
        text = rename(self.expanded(key), names or {})
        if re.search(r"\bsqr\b", text):
            self.warn(key, "sqr is taken as the square; for the root, write sqrt")
            text = rename(text, {"sqr": "square"})
        try:
            return expression(text if "t" in variables else rename(text, {"t": "0"}), variables)
        except ValueError as error:
            raise self.fail(key, str(error)) from None

    def optional(self, key: str, variables: str = "x, y, t") -> str | float | None:
        """A value as our case file holds it, or None if it is unset."""
        return self.formula(key, variables).written if self.has(key) else None

    def expanded(self, key: str) -> str:
        return self._expand(key, 0)

    def _expand(self, key: str, depth: int) -> str:
        """The text of a value, with our names for the variables, and the values of the keys that it refers to."""
        if key in self._expanded:
            return self._expanded[key]
        if not self.has(key):
            raise self.fail(key, "is required, but missing or null")
        value = self.values[key]
        if not isinstance(value, str):
            try:
                return short_number(number(value))
            except ValueError as error:
                raise self.fail(key, str(error)) from None
        names, size = dict(_NAMES), len(value)
        for reference in _REFERENCE.findall(value):
            other = reference.removeprefix("ins.")
            if other not in KEYS:
                raise self.fail(key, f"{excerpt(reference)} names no key{suggestion(other, KEYS)}")
            if depth == _MAX_REFERENCE_DEPTH:
                raise self.fail(key, "refers to itself, or through too many other keys")
            text = names.get(reference) or self._expand(other, depth + 1)
            names[reference] = text if reference in names or re.fullmatch(r"[\w.]+", text) else f"({text})"
            size += len(text) - len(reference)
            if size > MAX_BYTES:
                break
        if size > MAX_BYTES:
            raise self.fail(key, f"the expression is longer than the limit of {MAX_BYTES // 1000} kB")
        self._expanded[key] = rename(value, names).strip()
        return self._expanded[key]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if values.setdefault(key.strip(), value) is not value and values[key.strip()] != value:
            raise ValueError(f"the key {excerpt(key)} is given twice, with different values")
    return values
