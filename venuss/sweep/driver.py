"""Runs the members that are missing, and keeps the summary current."""

import time
from collections.abc import Sequence
from pathlib import Path

from venuss.case.load import case_to_toml
from venuss.errors import CaseError
from venuss.interrupts import Interrupts
from venuss.results.changes import changed_keys
from venuss.results.files import locked
from venuss.results.folder import Folder
from venuss.results.header import Header
from venuss.sweep import summary
from venuss.sweep.member import Task
from venuss.sweep.plan import Member
from venuss.sweep.pools import Echo, dask_pool, local_pool
from venuss.sweep.summary import Outcome

_TABLE_EVERY = 2.0  # s: a large sweep would otherwise spend its time rewriting the table


def sweep(
    members: Sequence[Member], folder: Path, jobs: int, scheduler: str | None, overwrite: bool, echo: Echo
) -> list[Outcome]:
    with Interrupts() as interrupts, locked(Folder(folder).lock):
        summary.refuse_foreign_files(folder)
        outcomes = [_earlier_outcome(member, folder, overwrite) for member in members]
        missing = [index for index, outcome in enumerate(outcomes) if outcome.status != "finished"]
        tasks = [Task(members[index].case, folder.absolute() / members[index].name, overwrite) for index in missing]
        with dask_pool(scheduler, folder, echo) if scheduler else local_pool(jobs, echo) as run_all:
            echo(f"Running {len(missing)} of {len(members)} members.")
            summary.write_table(folder, members, outcomes)
            ending, written = run_all(tasks), time.monotonic()
            try:
                for count in range(1, len(tasks) + 1):
                    with interrupts.allowed():
                        task, failure = next(ending)
                    index = missing[task]
                    outcomes[index] = outcome = Outcome.read(tasks[task].folder, failure)
                    echo(f"[{count}/{len(tasks)}] {members[index].name}: {outcome.status}. {outcome.message}".rstrip())
                    if time.monotonic() - written > _TABLE_EVERY:
                        summary.write_table(folder, members, outcomes)
                        written = time.monotonic()
            except BaseException:
                summary.write_table(folder, members, outcomes)
                raise
        summary.write_table(folder, members, outcomes, last=True)
        summary.draw_comparison(folder, members, outcomes)
    return outcomes


def _earlier_outcome(member: Member, sweep_folder: Path, overwrite: bool) -> Outcome:
    """Pending, unless the member has finished. Refuses to mix in a result of another case."""
    folder = Folder(sweep_folder / member.name)
    if not folder.holds_result() or overwrite:
        return Outcome()
    header = Header.read(folder.header)
    changed = changed_keys(header.case_text(), case_to_toml(member.case))
    if changed and not (changed == ["time.end"] and _ends_later(member, folder)):
        raise CaseError(
            f"{folder.path}: holds a result with a different {', '.join(changed)}. "
            "Run the members again with --overwrite, or choose another folder."
        )
    return Outcome.read(folder.path) if header.status == "finished" and not changed else Outcome()


def _ends_later(member: Member, folder: Folder) -> bool:
    reached = Outcome.read(folder.path).series.get("time", [0.0])[-1]
    return member.case.time is not None and member.case.time.end > reached
