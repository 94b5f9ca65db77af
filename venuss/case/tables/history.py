"""The history of a vent: discharge against time, or against dates."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from venuss.case.dates import is_date, read_dates, seconds_since
from venuss.case.schema.keys import Form, number, seconds
from venuss.case.tables import no_data
from venuss.case.tables.columns import WHEN, Columns
from venuss.case.tables.curves import Curve, RowError, file_or_rows, increasing, row_error, voids
from venuss.case.tables.headings import Quantity
from venuss.case.units import AREA_RATE, VOLUME_RATE

_DISCHARGE = Quantity(
    ("discharge", "q", "rate", "flux", "tadr"),
    (VOLUME_RATE, AREA_RATE),
    "a volume rate such as m3/s or l/min, or m2/s",
)
_QUANTITIES = {"discharge": _DISCHARGE, **WHEN}


def read_history(text: str) -> Curve:
    table = Columns(text, _QUANTITIES)
    if not table.header and table.width == 2 and not table.has_title:
        table.assume("time", "discharge")
    if "discharge" not in table.header or not table.header.keys() & WHEN.keys():
        raise table.lacks_header("time or date, and discharge")
    dates = table.dates() or ()
    times = np.array(seconds_since(dates[0], dates)) if dates else table.values("time")
    curve = _history(times, dates, table.values("discharge"), table.written("discharge"), table.error)
    curve.unit = table.unit("discharge")
    curve.remarks = table.remarks
    return curve


def _from_rows(times: list[Any], discharges: list[Any]) -> Curve:
    dates = read_dates(times, row_error) if any(map(is_date, times)) else []
    points = seconds_since(dates[0], dates) if dates else [seconds(cell) for cell in times]
    values = np.array([number(cell) for cell in discharges])
    return _history(np.array(points), dates, values, values, row_error)


def _history(
    times: NDArray[np.float64],
    dates: Sequence[datetime],
    values: NDArray[np.float64],
    written: NDArray[np.float64],
    error: RowError,
) -> Curve:
    curve = Curve(increasing(times, "time", error, dates), values)
    curve.dates = dates
    curve.voids = voids(no_data.missing_discharges(written), written, "discharge", error)
    return curve


History = Annotated[Curve, file_or_rows(read_history, _from_rows), Form("FILE, or [[time or date, discharge], ...]")]
