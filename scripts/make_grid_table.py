"""Run eruptions on their own grid and with the cells halved, and put the changes into docs/gallery.md.

    python scripts/make_grid_table.py [CASE]... [--results DIR]

Runs that DIR/NAME and DIR/NAME-fine already hold are reused.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from pages import renew_tables

import venuss

PAGE = Path(__file__).resolve().parents[1] / "docs" / "gallery.md"
CASES = "lobe", "growing-dome", "pillow", "venus-dome"
QUANTITIES = "Front, m", "Greatest thickness, m", "Heat lost, J/m or J", "Crust volume, m² or m³"


def measured(result: venuss.Result) -> list[float]:
    """The QUANTITIES at the end of a run."""
    surface, ground = result.surface(), result.case.ground
    bed = ground.elevation(surface.x) if ground else result.case.domain.y[0]
    front, lost, crust = (result.series[name][-1] for name in ("front", "heat_lost", "crust_volume"))
    return [front, np.max(surface.y - bed), lost, crust]


def row(name: str, results: Path) -> str:
    case = venuss.load_case(name)
    halved = venuss.load_case(name, {"domain.cells": [2 * n for n in case.domain.cells]})
    coarse = measured(venuss.run(case, results / case.name, resume=True))
    fine = measured(venuss.run(halved, results / f"{case.name}-fine", resume=True))
    changes = (
        f"{a:.3g} → {b:.3g} ({100 * (b / a - 1):+.1f} %)".replace("e+0", "e").replace("e+", "e").replace("(-", "(−")
        for a, b in zip(coarse, fine, strict=True)
    )
    return f"| `{case.name}` | {' | '.join(changes)} |"


def table(names: list[str], results: Path) -> str:
    head = [f"| Case | {' | '.join(QUANTITIES)} |", "|---" * (len(QUANTITIES) + 1) + "|"]
    return "\n".join(head + [row(name, results) for name in names])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE")
    parser.add_argument("--results", type=Path, metavar="DIR", help="keep the runs there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        text = table(arguments.cases, arguments.results or Path(scratch))
    renew_tables(PAGE, {"grids": text + "\n"})
    print(text)
