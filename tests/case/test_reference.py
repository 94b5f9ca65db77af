import runpy
from pathlib import Path

from venuss.case.build import tables_in
from venuss.case.schema.case import Case, StoredFunction

script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "make_reference.py"))


def test_the_reference_page_is_current():
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run scripts/make_reference.py"


def test_the_reference_page_covers_every_table():
    def below(table):
        inner = [found for field in table.model_fields.values() for found in tables_in(field.annotation)]
        return {table}.union(*map(below, inner))

    assert set(script["SECTIONS"].values()) == below(Case) - {StoredFunction}
