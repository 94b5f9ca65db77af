"""The public names keep working, and `help()` explains each of their parameters."""

import inspect
import re
from dataclasses import fields
from pkgutil import resolve_name

import pytest

import venuss
from venuss.fitting.outcome import Fit
from venuss.sweep.api import SweptRun

# The interface as it was first published. It may grow, but a call that worked then must work now.
PUBLISHED = {
    "load_case": lambda case, overrides=None: ...,
    "run": lambda case, folder=None, *, resume=False, overwrite=False, progress=None: ...,
    "open_result": lambda folder: ...,
    "sweep": lambda case, vary, folder=None, *, jobs=1, scheduler=None, overwrite=False, progress=False: ...,
    "fit": lambda case, observed, vary, folder=None, *, jobs=1, scheduler=None, overwrite=False, progress=False: ...,
    "Result.sample": lambda self, name, x, y, time=None: ...,
    "Result.surface": lambda self, time=None: ...,
    "Result.plot": lambda self, name=None, time=None: ...,
    "Result.errors": lambda self, time=None: ...,
}
UNITS = {"time": "in s", "x": "in m", "y": "in m", "overrides": "units", "vary": "units", "observed": "unit"}

METHODS = [f"Result.{name}" for name, _ in inspect.getmembers(venuss.Result, inspect.isfunction) if name[0] != "_"]
CALLABLES = {name: resolve_name(f"venuss:{name}") for name in [*venuss.__all__, *METHODS] if name != "__version__"}
CALLABLES |= {"SweptRun": SweptRun, "Fit": Fit}  # what `sweep` and `fit` return
ERRORS = {"CaseError": ValueError, "RunError": RuntimeError, "CaseWarning": UserWarning}


@pytest.mark.parametrize("name", sorted(CALLABLES.keys() - ERRORS.keys()))
def test_help_explains_every_parameter_and_gives_its_unit(name):
    entries = re.findall(r"^([\w, ]+): (.+(?:\n    .+)*)", inspect.getdoc(CALLABLES[name]), re.MULTILINE)
    explained = {parameter: text for names, text in entries for parameter in names.split(", ")}
    parameters = inspect.signature(CALLABLES[name]).parameters.keys() - {"self"}
    if name == "Case":  # pydantic gives it its true signature only on first use
        parameters = set(venuss.Case.model_fields)
    assert parameters and parameters <= explained.keys()
    if not inspect.isclass(CALLABLES[name]):
        assert all(UNITS[parameter] in explained[parameter] for parameter in parameters & UNITS.keys())


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_function_keeps_its_parameters(name):
    then, now = (
        [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()]
        for function in (PUBLISHED[name], CALLABLES[name])
    )
    positional = [each for each in then if each[1] is inspect.Parameter.POSITIONAL_OR_KEYWORD]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    assert all(default is not inspect.Parameter.empty for _, _, default in set(now) - set(then))


def test_the_published_classes_keep_their_attributes(tmp_path):
    assert all(issubclass(getattr(venuss, name), base) for name, base in ERRORS.items())
    assert isinstance(venuss.__version__, str)
    assert {"parameters", "status", "message", "folder", "result"} <= {field.name for field in fields(SweptRun)}
    found = "values intervals scatter_intervals misfit notes case result runs folder"
    assert set(found.split()) <= {field.name for field in fields(Fit)}
    result = venuss.run("film", tmp_path / "film")
    assert isinstance(result, venuss.Result) and isinstance(result.case, venuss.Case)
    assert set("times fields series units events status message folder".split()) <= set(dir(result))


def test_the_public_names_are_listed_and_found_before_their_modules_are_loaded(monkeypatch):
    sweep = venuss.sweep
    monkeypatch.delattr(venuss, "sweep")  # as it is just after `import venuss`
    assert set(dir(venuss)) == set(venuss.__all__)
    assert venuss.sweep is sweep and callable(sweep)


def test_a_run_cannot_both_resume_and_overwrite(tmp_path):
    with pytest.raises(venuss.CaseError, match="resume and overwrite exclude each other"):
        venuss.run("film", tmp_path / "film", resume=True, overwrite=True)
    assert not list(tmp_path.iterdir())
