"""What a profile or a discharge table said of itself, held against the rest of the case."""

import math
from datetime import datetime

from venuss.case.schema.case import Case, DischargeTable
from venuss.case.tables.curves import Curve
from venuss.case.units import VOLUME_RATE
from venuss.case.wording import Findings, coordinate, duration, interval, message


def table_conflicts(case: Case) -> Findings:
    yield from _profile(case)
    planar = case.domain.geometry == "planar"
    for index, vent in enumerate(case.vent):
        if vent.width and not planar:
            yield f"vent.{index}.width", "is for a planar case; an axisymmetric vent takes its whole discharge in m³/s"
        if not isinstance(vent.discharge, DischargeTable):
            continue
        key, table = f"vent.{index}.discharge.table", vent.discharge.table
        if void := table.void_within(0.0, case.time.end if case.time else math.ulp(0)):
            yield key, void
        if table.unit is None or table.unit.is_like(VOLUME_RATE) == bool(vent.width or not planar):
            continue
        if not planar:
            cause = "gives a rate for each metre of width, but an axisymmetric vent takes a volume rate, in m³/s"
        elif vent.width:
            cause = f"gives a rate for each metre of width already; remove vent.{index}.width"
        else:
            cause = f"gives a volume rate, but a planar vent takes m²/s; give the flow's width as vent.{index}.width"
        yield key, message(table.file, "", cause)


def _profile(case: Case) -> Findings:
    ground = case.ground
    if ground is None or ground.profile is None:
        return
    profile, shift = ground.profile, ground.shift or 0.0
    (first, last), (low, high) = profile.points[[0, -1]] + shift, case.domain.x
    if max(first - low, high - last) > 1e-9 * (high - low):
        start, end = (coordinate(x, 1e-6 * (high - low)) for x in (first, last))
        advice = f"; ground.shift = {coordinate(low - first + shift, 1e-10 * (high - low))} would move it there"
        cause = f"runs from {start} to {end} m, so it does not cover domain.x = {interval(low, high)}"
        yield "ground.profile", cause + advice * bool(last - first >= high - low)
    if void := profile.void_within(low - shift, high - shift):
        yield "ground.profile", void
    if ground.datum is not None and 0 in profile.voids:
        yield "ground.profile", message(profile.file, "", profile.voids[0])


def starting_date(case: Case) -> datetime | None:
    """The date that the case's own tables are measured from."""
    firsts = [value.dates[0] for _, value, *_ in case.walk() if isinstance(value, Curve) and value.dates]
    start = (case.time.start if case.time else None) or min(firsts, default=None)
    return start.replace(tzinfo=start.tzinfo or firsts[0].tzinfo) if start and firsts else start


def has_idle_start(case: Case) -> bool:
    """Whether it has a `time.start` that none of its own tables is measured from."""
    dated = any(isinstance(value, Curve) and value.dates for _, value, _, _ in case.walk())
    return bool(case.time and case.time.start and not dated)


def table_doubts(case: Case) -> Findings:
    curves = {key: value for key, value, _, _ in case.walk() if isinstance(value, Curve)}
    for key, curve in curves.items():
        for remark in curve.remarks:
            yield key, message(curve.file, "", remark)
    if has_idle_start(case):
        yield "time.start", "has no effect without a table that has dates, except on the observations of a fit"
    end = case.time.end if case.time else 0.0
    for index, vent in enumerate(case.vent):
        if isinstance(vent.discharge, DischargeTable) and not (vent.breaks[0] <= end and vent.breaks[-1] > 0):
            covered = f"{duration(vent.breaks[0])} to {duration(vent.breaks[-1])}"
            yield f"vent.{index}.discharge", f"is 0 in this run: its table covers {covered}"
