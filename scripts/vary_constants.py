"""Halve and double each tuning constant over the verification studies' quick sizes, and renew docs/constants.md.

    python scripts/vary_constants.py --list
    python scripts/vary_constants.py -o DIR [--constants PATTERN...] [--studies NAME...]

A tuning constant is a number that a module of the numerics gives an upper-case name, unless its comment starts with
"Round-off:", "Warning:" or "Fact:". It is changed as its module is compiled, so it also changes wherever it is imported
by name, and in whatever is derived from it.

One trial for each constant, value and study would take a day. So a study is run with all the constants that it reads
halved at once, or doubled, and a group that fails is split until the constants at fault stand alone. The same search
finds a study that each constant changes at all. Trials are kept in DIR, and the same command resumes. With
--constants or --studies, the table is only printed. All of it takes an hour on two cores, and needs Linux
or macOS.

The kernels' constants are left out: Numba's cache would ignore the change, or keep it for later runs.
"""

import argparse
import ast
import dis
import hashlib
import json
import multiprocessing
import re
import signal
import sys
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from itertools import product
from pathlib import Path
from types import CodeType
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "constants.md"
NUMERICS = ("fem/*.py", "physics/**/*.py", "stepping/*.py", "simulation.py")  # diagnostics only read a state
NOT_TUNING = ("Round-off:", "Warning:", "Fact:")  # how the comment starts on a number that steers no answer
PATIENCE = 4  # times a study's usual time: a value that makes it slower than this does not work
WAYS = "halved", "doubled"
# Whole eruptions, which would take hours more; and one whose runs are in other processes, which see no change.
LEFT_OUT = {"inflating-sheet", "round-off", "two-grids", "dome-axis", "bundled-cases", "huppert-ensemble"}
# The slowest of the rest. Each is only tried with the values that failed in it before, which halves the time.
SLOW = {"skin-wave", "skin-balloon", "skin-sheet", "long-cells", "hot-inlet", "radiating-film"}
SLOW |= {"tank", "relaxation", "solidification"}

Outcome = dict[str, Any]  # "checks" as [error, passed]; checksums of its "solves"; why it "stopped"; its "seconds"


@dataclass(frozen=True)
class Constant:
    module: str
    name: str
    value: float
    reason: str = ""

    @property
    def key(self) -> str:
        return f"{self.module.removeprefix('venuss.')}.{self.name}"

    def varied(self, way: int) -> "Constant":
        """A count stays whole."""
        half = self.value // 2 if isinstance(self.value, int) else self.value / 2
        return Constant(self.module, self.name, (half, self.value * 2)[way])


def definitions(tree: ast.Module) -> Iterator[tuple[str, float, ast.Assign]]:
    for node in tree.body:
        if isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            number = node.value.operand if isinstance(node.value, ast.UnaryOp) else node.value
            is_number = isinstance(number, ast.Constant) and type(number.value) in (int, float)
            if is_number and target.id.isupper() and not target.id.startswith("_"):
                yield target.id, ast.literal_eval(node.value), node


def constants() -> list[Constant]:
    found = []
    for path in (path for pattern in NUMERICS for path in sorted((ROOT / "venuss").glob(pattern))):
        source = path.read_text(encoding="utf-8")
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for name, value, node in definitions(ast.parse(source)):
            if not (reason := comment_on(source.splitlines(), node.lineno - 1)).startswith(NOT_TUNING):
                found.append(Constant(module, name, value, reason))
    return found


def comment_on(lines: list[str], number: int) -> str:
    """Beside a line, or else above it."""
    if beside := lines[number].partition("#")[2]:
        return beside.strip()
    first = number
    while lines[first - 1].startswith("#"):
        first -= 1
    return " ".join(line.lstrip("# ") for line in lines[first:number])


class Varied(MetaPathFinder):
    """Imports modules with other values for some constants. Nothing is written, not even bytecode."""

    def __init__(self, group: list[Constant]) -> None:
        self.group = group

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        values = {constant.name: constant.value for constant in self.group if constant.module == name}
        if not values or not (spec := PathFinder.find_spec(name, path)) or not (origin := spec.origin):
            return None

        class Loader(SourceFileLoader):
            def get_code(self, fullname: str) -> CodeType:
                tree = ast.parse(Path(origin).read_bytes())
                for name, value, node in definitions(tree):
                    node.value = ast.copy_location(ast.Constant(values.get(name, value)), node.value)
                return compile(tree, origin, "exec")

        spec.loader = Loader(name, origin)
        return spec


class Differs(BaseException):
    """A solve has not given what it usually does."""


def run_study(study: str, usual: list[int] | None = None) -> Outcome:
    """With VENUSS imported afresh; the kernels stay loaded. Given the `usual` solves, it ends at one that differs."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "venuss"]:
        del sys.modules[name]
    started = time.process_time()
    checks = []
    solves: list[int] = []
    stopped = ""

    def watched(*arguments: Any, **keywords: Any) -> Any:
        fields, corrections = solve(*arguments, **keywords)
        solves.append(zlib.crc32(b"".join(field.tobytes() for field in fields.values())))
        if usual is not None and solves[-1:] != usual[len(solves) - 1 : len(solves)]:
            raise Differs
        return fields, corrections

    try:
        from venuss.fem.newton import Newton
        from venuss.verification.driver import STUDIES
        from venuss.verification.record import Record, Size

        warnings.simplefilter("ignore")
        solve = Newton.solve
        Newton.solve = watched
        STUDIES[study](Size.QUICK, record := Record())
        checks = [[repr(float(check.error)), bool(check.passed)] for check in record.checks]
    except (Exception, Differs) as error:  # whatever a value breaks is the finding
        stopped = f"{type(error).__name__}: {error}"
    return {"checks": checks, "solves": solves, "stopped": stopped, "seconds": time.process_time() - started}


def surveyed(study: str) -> Outcome:
    """The usual outcome, with the upper-case names that the study "reads"."""
    called: set[CodeType] = set()
    sys.settrace(lambda frame, event, argument: called.add(frame.f_code))
    outcome = run_study(study)
    sys.settrace(None)
    steps = (step for code in called if code.co_filename.startswith(str(ROOT)) for step in dis.get_instructions(code))
    loaded = {step.argval for step in steps if step.opname in ("LOAD_NAME", "LOAD_GLOBAL", "LOAD_ATTR")}
    return outcome | {"reads": sorted(name for name in loaded if name.isupper())}


def in_a_child(study: str, group: list[Constant], patience: float, usual: list[int] | None) -> Outcome:
    def child() -> None:
        signal.setitimer(signal.ITIMER_PROF, patience)  # ends the process
        sys.meta_path.insert(0, Varied(group))
        sender.send(run_study(study, usual) | {"solves": []})

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    if process.exitcode == -signal.SIGPROF:
        return {"checks": [], "stopped": "too slow"}
    if process.exitcode:
        sys.exit(f"A trial of {study} was killed. The same command resumes.")
    return dict(receiver.recv())


def has_failed(outcome: Outcome) -> bool:
    return bool(outcome["stopped"]) or not all(passed for _, passed in outcome["checks"])


def culprits(group: list[Constant], shows: Callable[[list[Constant]], bool]) -> list[Constant]:
    """Those of a group that show an effect alone. A group that shows none is cleared as a whole."""
    if not group or not shows(group):
        return []
    if len(group) == 1:
        return group
    middle = len(group) // 2
    return culprits(group[:middle], shows) + culprits(group[middle:], shows)


class Study:
    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self.folder = folder
        self.usual = self._kept("usual", lambda: surveyed(name))
        if has_failed(self.usual):
            sys.exit(f"{name} fails with no constant changed. {self.usual['stopped']}")

    def broken_by(self, group: list[Constant], way: int) -> list[Constant]:
        return culprits(self._read(group), lambda some: has_failed(self._trial(some, way)))

    def changed_by(self, group: list[Constant], way: int) -> list[Constant]:
        return culprits(self._read(group), lambda some: self._trial(some, way, True)["checks"] != self.usual["checks"])

    def _read(self, group: list[Constant]) -> list[Constant]:
        return [constant for constant in group if constant.name in self.usual["reads"]]

    def _trial(self, group: list[Constant], way: int, until_it_differs: bool = False) -> Outcome:
        varied = [constant.varied(way) for constant in group]
        label = " ".join(f"{constant.key}={constant.value!r}" for constant in varied)
        limits = PATIENCE * self.usual["seconds"], self.usual["solves"] if until_it_differs else None
        return self._kept(f"{label} {until_it_differs}", lambda: in_a_child(self.name, varied, *limits))

    def _kept(self, label: str, run: Callable[[], Outcome]) -> Outcome:
        path = self.folder / f"{self.name}.{hashlib.sha256(label.encode()).hexdigest()[:16]}.json"
        if not path.exists():
            (draft := path.with_suffix(".part")).write_text(json.dumps(run() | {"label": label}), encoding="utf-8")
            draft.replace(path)
        return dict(json.loads(path.read_text(encoding="utf-8")))


@dataclass
class Findings:
    """Of one way: the first study that each constant changes, and one that it breaks."""

    acts_in: dict[Constant, str]
    breaks: dict[Constant, str]


def search(chosen: list[Constant], studies: list[Study], earlier: str, way: int) -> Findings:
    """`earlier` is the last table."""
    acts_in: dict[Constant, str] = {}
    searched = [study for study in studies if study.name not in SLOW] or studies
    for study in searched:
        acts_in |= dict.fromkeys(study.changed_by([c for c in chosen if c not in acts_in], way), study.name)
        print(f"{WAYS[way]}: after {study.name}, {len(chosen) - len(acts_in)} have changed nothing", file=sys.stderr)
    breaks: dict[Constant, str] = {}
    # One failure settles a value. Those that are known go first, as they would only hide others in a group.
    for suspects_only, study in (*product([True], studies), *product([False], searched)):
        group = [c for c in chosen if c in acts_in and c not in breaks]
        failure = r"`{}`.*[ ;]{:g} in `{}`"
        suspects = [[c] for c in group if re.search(failure.format(c.key, c.varied(way).value, study.name), earlier)]
        for constant in (c for some in (suspects if suspects_only else [group]) for c in study.broken_by(some, way)):
            breaks[constant] = study.name
            print(f"{study.name} fails with {constant.key} = {constant.varied(way).value:g}", file=sys.stderr)
    return Findings(acts_in, breaks)


def table(chosen: list[Constant], found: list[Findings], quickest_first: list[str]) -> str:
    rows = ["| Constant | Value | Works | Fails | Acts in | Reason |", "|---|---|---|---|---|---|"]
    for c in chosen:
        ends = sorted(c.value if c in of.breaks else c.varied(way).value for way, of in enumerate(found))
        fails = (f"{c.varied(way).value:g} in `{of.breaks[c]}`" for way, of in enumerate(found) if c in of.breaks)
        acts_in = min((of.acts_in[c] for of in found if c in of.acts_in), key=quickest_first.index, default=None)
        works = f"{ends[0]:g} to {ends[1]:g}"
        cells = f"`{c.key}`", f"{c.value:g}", works, "; ".join(fails), f"`{acts_in}`" if acts_in else "none"
        rows.append("| " + " | ".join([*cells, c.reason.replace("|", r"\|")]) + " |")
    return "\n".join(rows) + "\n"


def source_digest() -> str:
    """Trials of other source are not to be mixed with these."""
    paths = sorted([*ROOT.glob("venuss/**/*.py"), *ROOT.glob("kernels/**/*.py"), *ROOT.glob("cases/*.toml")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--list", action="store_true", help="print the constants, and run nothing")
    task.add_argument("-o", "--output", type=Path, metavar="DIR", help="for the trials")
    parser.add_argument("--constants", nargs="+", default=["*"], metavar="PATTERN", help="such as 'physics.skin.*'")
    parser.add_argument("--studies", nargs="+", metavar="NAME", help="left out: all but the longest")
    arguments = parser.parse_args()
    sys.path[:0] = [str(ROOT), str(ROOT / "kernels")]  # the source that is read is the source that is run

    every = constants()
    if unknown := [p for p in arguments.constants if not any(fnmatchcase(c.key, p) for c in every)]:
        parser.error(f"no constant matches {', '.join(unknown)}; see --list")
    chosen = [c for c in every if any(fnmatchcase(c.key, pattern) for pattern in arguments.constants)]
    if arguments.list:
        print(*(f"{constant.key} = {constant.value:g}" for constant in chosen), sep="\n")
        return
    from pages import renew_tables

    from venuss.verification.driver import STUDIES

    if unknown := [name for name in arguments.studies or () if name not in STUDIES]:
        parser.error(f"no study {', '.join(unknown)}; choose from {', '.join(STUDIES)}")
    folder = arguments.output / source_digest()
    folder.mkdir(parents=True, exist_ok=True)
    run_study("skin-contact")  # loads most kernels, which the children then inherit
    page = PAGE.read_text(encoding="utf-8")
    with ProcessPoolExecutor(len(WAYS), multiprocessing.get_context("fork")) as pool:
        names = arguments.studies or [name for name in STUDIES if name not in LEFT_OUT]
        studies = list(pool.map(partial(Study, folder=folder), names))
        studies.sort(key=lambda study: study.usual["seconds"])
        found = list(pool.map(partial(search, chosen, studies, page), range(len(WAYS))))
    rows = table(chosen, found, [study.name for study in studies])
    print(rows)
    if chosen == every and not arguments.studies:
        renew_tables(PAGE, {"constants": rows})


if __name__ == "__main__":
    main()
