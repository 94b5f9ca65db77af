import runpy
import warnings
from pathlib import Path

import pytest

from venuss.cli import main
from venuss.errors import CaseError, CaseWarning, RunError
from venuss.physics.flow import terms as flow_terms
from venuss.physics.heat import terms as heat_terms
from venuss.physics.materials import fluids
from venuss.verification import driver
from venuss.verification.record import Size

ROOT = Path(__file__).parents[2]


def verify(folder, *names):
    lines = []
    return driver.verify(names, Size.DEFAULT, folder, lines.append), "\n".join(lines)


def test_a_study_prints_its_checks_and_leaves_a_table_and_a_figure(tmp_path):
    passed, text = verify(tmp_path / "new", "cavity")
    assert passed and "1 of 1 studies passed" in text
    assert all(word in text for word in ("Error", "Limit", "Order", "pass"))
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["cavity.md", "cavity.png"]
    assert (tmp_path / "new/cavity.md").read_text("utf-8").startswith("`venuss verify cavity`\n\n| Check |")
    assert (tmp_path / "new/cavity.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("study", "module", "function", "wrong"),
    [
        ("cavity", fluids, "newtonian", lambda right: lambda eta: right(1.001 * eta)),
        ("film", fluids, "newtonian", lambda right: lambda eta: right(1.00001 * eta)),
        ("drop", flow_terms, "surface_tension", lambda right: lambda gamma, *rest: right(1.02 * gamma, *rest)),
        ("convection", heat_terms, "conduction", lambda right: lambda k, *rest: right(1.05 * k, *rest)),
    ],
)
def test_verify_fails_when_a_coefficient_is_wrong(tmp_path, monkeypatch, capsys, study, module, function, wrong):
    monkeypatch.setattr(module, function, wrong(getattr(module, function)))
    assert main(["verify", study, "-o", str(tmp_path)]) == 1
    assert f"FAILED: {study}" in capsys.readouterr().out
    assert "| FAIL |" in (tmp_path / f"{study}.md").read_text("utf-8")


def test_a_run_that_stops_fails_its_study_and_the_others_go_on(tmp_path, monkeypatch):
    def stops(size, record):
        record.small("so far", 0, 1)
        raise RunError("no convergence")

    monkeypatch.setitem(driver.STUDIES, "stops", stops)
    (tmp_path / "stops.png").write_bytes(b"from an earlier run")
    passed, text = verify(tmp_path, "stops", "film")
    assert not passed and "no convergence" in text and "1 of 2 studies passed; FAILED: stops." in text
    assert not (tmp_path / "stops.png").exists()


def test_a_study_that_checks_nothing_fails_and_each_size_reaches_it(tmp_path, monkeypatch):
    sizes = []
    monkeypatch.setitem(driver.STUDIES, "empty", lambda size, record: sizes.append(size))
    for options in ([], ["--full"], ["--quick"]):
        assert main(["verify", "empty", "-o", str(tmp_path), *options]) == 1
        assert (tmp_path / "empty.md").read_text("utf-8").startswith(f"`{' '.join(['venuss verify empty', *options])}`")
    assert sizes == [Size.DEFAULT, Size.FULL, Size.QUICK]


def test_a_study_whose_rows_only_inform_fails(tmp_path, monkeypatch):
    monkeypatch.setitem(driver.STUDIES, "informs", lambda size, record: record.small("a row", 0, None))
    assert not verify(tmp_path, "informs")[0]


def test_a_quick_study_fails_if_its_case_draws_a_warning(tmp_path, monkeypatch, capsys):
    def warns(size, record):
        record.small("so far", 0, 1)
        warnings.warn("a key has no effect", CaseWarning, stacklevel=1)

    monkeypatch.setitem(driver.STUDIES, "warns", warns)
    assert main(["verify", "warns", "--quick", "-o", str(tmp_path)]) == 1
    assert "FAIL: a key has no effect" in capsys.readouterr().out


def test_a_folder_that_cannot_be_made_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CaseError, match="cannot write results here"):
        verify(tmp_path / "file", "film")


def test_the_page_has_a_place_for_every_study_and_the_script_fills_it(tmp_path):
    script = runpy.run_path(str(ROOT / "scripts/make_verification_page.py"))
    places = [name for page in script["PAGES"] for name in script["PLACE"].findall(page.read_text("utf-8"))]
    assert sorted(places) == sorted(driver.study_names())

    page, kept = tmp_path / "page.md", "<!-- study pool -->\nkept\n<!-- end -->\n"
    page.write_text(f"before\n<!-- study film -->\nstale\n<!-- end -->\n{kept}")
    verify(tmp_path / "out", "film")
    assert script["splice"](tmp_path / "out", page) == ["film"]
    text = page.read_text("utf-8")
    assert text.startswith("before\n") and text.endswith(kept) and "stale" not in text and "| pass |" in text
    assert "(images/verification/film.png)" in text and (tmp_path / "images/verification/film.png").is_file()


def test_the_page_opens_with_the_summary_of_its_own_rows():
    script = runpy.run_path(str(ROOT / "scripts/make_verification_page.py"))
    text = script["PAGE"].read_text("utf-8")
    assert script["with_summary"](text) == text
    assert text.index("[`cavity`](#steady-cavity)") < text.index("\n## ")
