"""`venuss converge`"""

from argparse import Namespace
from pathlib import Path

from venuss.case.load import load_case, parse_override
from venuss.case.wording import coordinate, duration
from venuss.cli.console import print_columns, tell
from venuss.convergence.driver import TABLE, Finding, converge, grid_name, plan
from venuss.convergence.richardson import ROUND_OFF
from venuss.results.result import Result
from venuss.results.table import heading
from venuss.sweep.summary import warnings_of


def execute(arguments: Namespace) -> int:
    case = load_case(arguments.case, dict(map(parse_override, arguments.set)))
    members = plan(case, arguments.scales)
    folder = arguments.output or Path("results", f"{case.name}-converge")
    findings = converge(members, folder, arguments.jobs, arguments.scheduler, arguments.overwrite, tell)
    grids = list(map(grid_name, members))
    own = next((i for i, member in enumerate(members) if member.case.domain.cells == case.domain.cells), 2)
    shown = sorted({own, 2})
    print(f"{case.title or case.source}{f', at t = {duration(case.time.end, 6)}' if case.time else ''}")
    head = ["series", *grids, "last change", "order", *(f"error on {grids[i]}" for i in shown), ""]
    print_columns([head, *(_row(finding, shown) for finding in findings)], indent="  ")
    for grid, member in zip(grids, members, strict=True):
        if warnings := warnings_of(Result(folder / member.name)):
            print(f"On {grid} cells: {warnings}")
    print(f"The table is {folder / TABLE}, and comparison.png beside it shows the whole runs.")
    return 0


def _row(finding: Finding, shown: list[int]) -> list[str]:
    found = finding.estimate
    change = finding.values[2] - finding.values[1]

    def amount(value: float, sign: str = "") -> str:
        return f"{value:{sign}.2g} ({100 * value / finding.size:{sign}.2g} %)" if finding.size else f"{value:.2g}"

    return [
        heading(finding.series, finding.unit),
        *(
            coordinate(value if abs(value) > ROUND_OFF * finding.size else 0, 1e-4 * finding.size, digits=5)
            for value in finding.values
        ),
        amount(change, "+"),
        "" if found.order is None else f"{found.order:.2f}",
        *(amount(found.errors[i]) if found.errors else "" for i in shown),
        found.verdict
        + ("" if found.errors else f": the values span {amount(max(finding.values) - min(finding.values))}"),
    ]
