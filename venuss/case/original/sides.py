"""The original gives a stress or a heat flow along the axes. Ours are along each side's outward normal."""

from venuss.case.original.file import OriginalFile
from venuss.case.writer import short_number

_OUTWARD = {"left": -1, "right": 1, "bottom": -1, "top": 1}
_ON_A_SIDE = 1 - 1e-9  # of the domain's size: nearer than any quadrature point of the next side


def along_normal(file: OriginalFile, side: str, value: str | float, sign: int = 1) -> str | float:
    """`sign` times the value on the right and top, and the opposite on the left and bottom."""
    if not value:
        return 0
    signs = {sign * _OUTWARD[name] for name in (_under_influx(file) if side == "influx" else [side])}
    if len(signs) > 1:
        right, top = (short_number(_ON_A_SIDE * file.number(key)) for key in ("L_x", "L_y"))
        return f"where((x > {right}) | (y > {top}), {sign}, {-sign})*({value})"
    if signs == {-1}:
        return f"-({value})" if isinstance(value, str) else -value
    return value


def _under_influx(file: OriginalFile) -> list[str]:
    """The sides of which the influx box holds more than a corner."""
    left, right, bottom, top = (file.number(f"influx_{name}") for name in _OUTWARD)
    width, height = file.number("L_x"), file.number("L_y")
    upright = min(top, height) > max(bottom, 0)
    level = min(right, width) > max(left, 0)
    holds = {
        "left": upright and left <= 0 <= right,
        "right": upright and left <= width <= right,
        "bottom": level and bottom <= 0 <= top,
        "top": level and bottom <= height <= top,
    }
    return [name for name, is_held in holds.items() if is_held]
