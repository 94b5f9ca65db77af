"""Run studies, and report each as a table and a figure."""

import inspect
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from venuss.errors import CaseError, CaseWarning, RunError
from venuss.results.files import locked, write_whole
from venuss.verification.figures import draw
from venuss.verification.record import Record, Size
from venuss.verification.studies import (
    bundled,
    cavity,
    channel,
    cooling,
    dome,
    ensembles,
    growing_domes,
    inflation,
    interfaces,
    measured,
    relaxation,
    reservoir,
    round_off,
    skin,
    solidification,
    solids,
    spreading,
    steady,
    terrain,
)
from venuss.verification.tables import as_lines, as_markdown

Study = Callable[[Size, Record], None]  # the first line of its docstring is its title

STUDIES: dict[str, Study] = {
    study.__name__.replace("_", "-"): study
    for study in (
        *(cavity.cavity, cavity.cavity_from_rest, cavity.compressible),
        *(relaxation.relaxation, relaxation.curvature_damping, relaxation.long_step),
        solidification.solidification,
        *(dome.dome, dome.yielding_dome),
        *(interfaces.viscosity_jump, interfaces.velocity_kink, interfaces.conductivity_jump),
        *(steady.film, steady.bingham_film, steady.pool, steady.drop),
        *(cooling.convection, cooling.contact, cooling.radiation, cooling.freezing),
        *(spreading.dam_break, spreading.spreading, spreading.long_cells),
        *(terrain.following_pool, terrain.sloping_film, terrain.wavy_bed, terrain.steep_ground),
        *(terrain.real_slope, terrain.hot_inlet, terrain.radiating_film, inflation.inflating_sheet),
        *(channel.channel, channel.narrowing, channel.lid, reservoir.tank, reservoir.fed_shell),
        *(solids.maxwell, solids.rotation, solids.limit_pressure),
        *(skin.skin_sheet, skin.skin_balloon, skin.skin_wave, skin.skin_contact, skin.skin_spreading),
        skin.frothy_sheet,
        *(round_off.round_off, growing_domes.two_grids, growing_domes.dome_axis, bundled.bundled_cases),
        ensembles.huppert_ensemble,
        *(measured.gum, measured.lava_lakes, measured.pahoehoe),
    )
}
_OPTIONS = {Size.QUICK: " --quick", Size.DEFAULT: "", Size.FULL: " --full"}


def study_names() -> list[str]:
    return list(STUDIES)


def verify(names: Sequence[str], size: Size, folder: Path, echo: Callable[[str], object] = print) -> bool:
    """Whether every check of these studies passes. Each leaves NAME.md and NAME.png in the folder."""
    folder = Path(folder)
    with locked(folder / ".verify.lock"):
        failed = [name for name in names if not _passes(name, size, folder, echo)]
    verdict = f"{len(names) - len(failed)} of {len(names)} studies passed"
    echo(f"{verdict}{'; FAILED: ' * bool(failed)}{', '.join(failed)}. Tables and figures are in {folder}.")
    return not failed


def _passes(name: str, size: Size, folder: Path, echo: Callable[[str], object]) -> bool:
    study, record, started, stopped = STUDIES[name], Record(), time.perf_counter(), ""
    title = (inspect.getdoc(study) or name).partition("\n")[0].rstrip(".")
    echo(f"{name}: {title}")
    try:
        with warnings.catch_warnings():
            if size == Size.QUICK:  # as in the test suite, a study's case may hold nothing that draws a warning
                warnings.simplefilter("error", CaseWarning)
            study(size, record)
    except (CaseError, CaseWarning, RunError) as error:  # the other studies can still run
        stopped = f"FAIL: {error}"
    has_a_limit = any(check.limit is not None for check in record.checks)
    passed = has_a_limit and not stopped and all(check.passed for check in record.checks)
    for line in as_lines(record.checks) + [f"  {stopped}"] * bool(stopped):
        echo(line)
    echo(f"  {'passed' if passed else 'FAILED'} in {time.perf_counter() - started:.1f} s\n")

    command = f"`venuss verify {name}{_OPTIONS[size]}`\n"
    table = "\n".join(filter(None, [command, as_markdown(record.checks), stopped and f"{stopped}\n"]))
    write_whole(folder / f"{name}.md", table.encode())
    (folder / f"{name}.png").unlink(missing_ok=True)
    if record.panels:
        draw(title, record.panels, folder / f"{name}.png")
    return passed
