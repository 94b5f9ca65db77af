"""The tables that scripts keep in the docs, each between <!-- table NAME --> and <!-- end -->."""

import re
from pathlib import Path


def renew_tables(page: Path, tables: dict[str, str]) -> None:
    """Each table ends with a newline. One that is not given stays as it is."""
    place = re.compile(r"(<!-- table (\w+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
    text = place.sub(lambda m: m[1] + tables.get(m[2], m[3]) + m[4], page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")
