"""The command line's grammar. Nothing heavy is imported here, so `--help` answers at once."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from venuss import __version__
from venuss.case.units import parse_time


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="venuss",
        description="Lava that flows, cools and grows a crust. Start with: venuss run dome",
        epilog="Exit status: 0 done, 1 the run or a verification failed, 2 bad input.",
    )
    top.add_argument("--version", action="version", version=f"venuss {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND", parser_class=_Command)
    for name, add_arguments, purpose in (
        ("run", _run, "run a case, and write its results and a figure"),
        ("cases", _cases, "list the bundled cases, or print one to start from"),
        ("check", _case, "validate a case, and print its scales and its size"),
        ("plot", _plot, "draw figures and an animation of a result"),
        ("probe", _probe, "print fields at points or along a line, or the series, as CSV"),
        ("convert", _convert, "print a JSON input of the paper's program as a TOML case"),
        ("verify", _verify, "run the verification and validation studies"),
        ("sweep", _sweep, "run a case for every combination of some values"),
        ("converge", _converge, "run a case on three grids, and estimate the error of its main series"),
        ("fit", _fit, "find the values of one to four keys that match observations"),
        ("ensemble", _ensemble, "run a case with drawn values, and give the range of what happens"),
        ("profile", _profile, "cut a terrain profile from an elevation model"),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command._negative_number_matcher = re.compile(r"-\.?\d")  # as in Python 3.13: -1e-3 is not an option
        add_arguments(command)
    return top


class _Command(ArgumentParser):
    """Refuses stray words itself, so that the usage shown is the subcommand's, with the likely cause."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        given, stray = super().parse_known_args(args, namespace)
        if not stray:
            return given, stray
        hint, is_option = "", stray[0].startswith("-")
        if "set" in given and is_option:
            hint = " (to change a key of the case, use --set KEY=VALUE)"
        elif any(getattr(given, option, None) for option in ("set", "vary", "draw")):
            hint = ' (each KEY=VALUE needs its own option, and quotes if it has spaces: --set "domain.cells=[60, 30]")'
        elif "field" in given and (given.field or given.time) and not is_option:
            hint = " (repeat --field or --time for each value)"
        self.error(f"unrecognized arguments: {' '.join(stray)}{hint}")


def _case(command: ArgumentParser) -> None:
    command.add_argument("case", metavar="CASE", help="a .toml case, a .json input, or the name of a bundled case")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='change a key, as in "domain.cells=[60,30]"; may be repeated',
    )


def _run(command: ArgumentParser) -> None:
    _case(command)
    command.add_argument("-o", "--output", type=Path, metavar="DIR", help="the result folder (default: results/NAME)")
    existing = command.add_mutually_exclusive_group().add_argument
    existing("--resume", action="store_true", help="continue the folder's run from its last checkpoint")
    existing("--overwrite", action="store_true", help="replace the folder's result; other files in it stay")
    command.add_argument("--timings", action="store_true", help="print the time taken by each stage")


def _cases(command: ArgumentParser) -> None:
    command.add_argument("name", nargs="?", metavar="NAME", help="the case to print")


def _stored(command: ArgumentParser, fields: str) -> None:
    add = command.add_argument
    add("folder", type=Path, metavar="DIR", help="a result folder; its run may still be going")
    add("--field", action="append", default=[], metavar="NAME", help=f"a field or a component (default: {fields})")
    add(
        "--time",
        action="append",
        default=[],
        type=_time,
        metavar="T",
        help='the snapshot nearest T, in s or as in "36 h" (default: last)',
    )


def _plot(command: ArgumentParser) -> None:
    command.epilog = "With none of --field, --time, --series, --surface, --sequence and --animate: one of each kind."
    _stored(command, "those of the closing figure")
    kind = command.add_mutually_exclusive_group().add_argument
    kind("--series", nargs="*", metavar="NAME", help="series against time (default: all that are not zero)")
    kind("--surface", action="store_true", help="thickness, temperature and crust along x, at 4 times or each --time")
    kind("--sequence", nargs="?", const=4, type=_count, metavar="N", help="a field at N times (4), or at each --time")
    kind("--animate", nargs="?", const=40, type=_count, metavar="N", help="a GIF of at most N frames (40)")
    add = command.add_argument
    add("--true-scale", action="store_true", help="show the whole domain, neither cropped nor stretched")
    add(
        "-o", "--output", type=Path, metavar="PATH", help="a .png, .pdf, .svg or .gif, or a folder (default: DIR/plots)"
    )


def _probe(command: ArgumentParser) -> None:
    _stored(command, "all")
    where = command.add_mutually_exclusive_group(required=True).add_argument
    where("--point", action="append", nargs=2, type=_number, metavar=("X", "Y"), help="a point in m; may be repeated")
    where("--line", nargs=4, type=_number, metavar=("X0", "Y0", "X1", "Y1"), help="the ends of a line, in m")
    where("--series", nargs="*", metavar="NAME", help="series, one row a step (default: all)")
    add = command.add_argument
    add("--samples", type=_count, metavar="N", help="the number of points along the line (default: 101)")
    add("--all-times", action="store_true", help="every snapshot")
    add("-o", "--output", type=Path, metavar="FILE", help="write a new file in place of standard output")


def _convert(command: ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE.json")


def _verify(command: ArgumentParser) -> None:
    add = command.add_argument
    add("names", nargs="*", metavar="NAME", help="the studies to run (default: all)")
    add("--list", action="store_true", help="print the names of the studies")
    size = command.add_mutually_exclusive_group().add_argument
    size("--quick", action="store_true", help="use coarser grids and shorter runs")
    size("--full", action="store_true", help="use the paper's grids and steps")
    add("-o", "--output", type=Path, default="results/verify", metavar="DIR", help="for figures (default: %(default)s)")


def _sweep(command: ArgumentParser) -> None:
    _case(command)
    add = command.add_argument
    add("--vary", action="append", required=True, metavar="KEY=V1,V2,...", help="values of a key; may be repeated")
    _many_runs(command, "sweep")


def _converge(command: ArgumentParser) -> None:
    _case(command)
    command.add_argument(
        "--scales",
        nargs=3,
        type=_number,
        metavar="S",
        help="the cells of each grid, over the case's, in each direction (default: 0.5 1 2)",
    )
    _many_runs(command, "converge")


def _fit(command: ArgumentParser) -> None:
    _case(command)
    add = command.add_argument
    add("--observed", type=Path, required=True, metavar="FILE", help="a table of series against times or dates")
    add("--vary", action="append", required=True, metavar="KEY=LOW..HIGH", help="a key and its range; up to four")
    _many_runs(command, "fit")


def _ensemble(command: ArgumentParser) -> None:
    command.epilog = "The bands hold only the uncertainty that was drawn, not that of the model."
    _case(command)
    add = command.add_argument
    add(
        "--draw",
        action="append",
        default=[],
        metavar="KEY=LOW..HIGH",
        help="a key and its range, or KEY=MEAN+-SD for a normal distribution; up to ten",
    )
    add("--fit", type=Path, metavar="DIR", help="draw the keys of the fit in this folder from their joint uncertainty")
    add("-n", type=_count, default=32, metavar="N", help="the number of members (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="S", help="fixes the draws (default: %(default)s)")
    add("--observed", type=Path, metavar="FILE", help="a table of series to hold the bands against")
    add("--keep-fields", action="store_true", help="keep each member's snapshots, not only its series and events")
    _many_runs(command, "ensemble")


def _profile(command: ArgumentParser) -> None:
    command.epilog = "X and Y are in the raster's own system: easting and northing, or longitude and latitude."
    add = command.add_argument
    place: dict[str, Any] = {"nargs": 2, "type": _coordinate, "metavar": ("X", "Y")}
    add("dem", type=Path, metavar="DEM", help="a local raster of heights, such as a GeoTIFF or an Esri .asc")
    add("--from", dest="start", required=True, help="where the path of steepest descent starts", **place)
    add("--through", action="append", default=[], help="go straight to this point instead; may be repeated", **place)
    add("--length", type=_metres, metavar="L", help="stop after L m (default: where the data or the lines end)")
    add("--step", type=_metres, metavar="S", help="m between rows (default: 10, or less if the cells are smaller)")
    add("--band", type=_count, metavar="N", help="the band that holds the heights (default: 1)")
    add("--height-unit", choices=("m", "cm", "mm", "ft", "us-ft"), help="(default: the raster's own, or else m)")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a new file; a .png goes beside it")


def _many_runs(command: ArgumentParser, name: str) -> None:
    add = command.add_argument
    add("-o", "--output", type=Path, metavar="DIR", help=f"the folder of all runs (default: results/NAME-{name})")
    add("--overwrite", action="store_true", help="run every member again")
    where = command.add_mutually_exclusive_group().add_argument
    where("--jobs", type=_count, default=1, metavar="N", help="members to run at once on this machine (default: 1)")
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address, or in this scheduler file")


def _number(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a finite number")


def _coordinate(text: str) -> float:
    if abs(_number(text)) > 1e12:
        raise ArgumentTypeError(f"{text!r} is too large for a coordinate on a map")
    return float(text)


def _metres(text: str) -> float:
    if _number(text) < 1e-6:
        raise ArgumentTypeError(f"{text!r} is not a length in metres, of a micrometre or more")
    return float(text)


def _time(text: str) -> float:
    try:
        seconds = parse_time(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    return _number(text if seconds is None else repr(seconds))


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 1_000_000):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 to a million")
    return int(text)
