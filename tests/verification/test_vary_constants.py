"""The script that halves and doubles the tuning constants."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts/vary_constants.py"


def test_a_constant_also_changes_where_it_is_imported_and_in_what_is_derived_from_it():
    code = f"""
import runpy, sys
script = runpy.run_path({str(SCRIPT)!r})
sys.meta_path.insert(0, script["Varied"]([script["Constant"]("venuss.physics.skin.columns", "LAYERS", 7)]))
from venuss.physics.skin import conduction
print(conduction.LAYERS, conduction.ITERATIONS)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["7", "14"], done.stderr


def test_a_group_is_split_until_those_at_fault_stand_alone():
    tried = []

    def fails(group):
        tried.append(group)
        return 11 in group or 40 in group

    assert runpy.run_path(str(SCRIPT))["culprits"](list(range(64)), fails) == [11, 40]
    assert len(tried) <= 1 + 2 * 2 * 6  # two halves at each of six levels, for each culprit


def test_every_constant_has_its_reason():
    constants = runpy.run_path(str(SCRIPT))["constants"]()
    assert len(constants) > 100
    assert [constant.key for constant in constants if not constant.reason] == []


def test_the_table_in_the_docs_has_every_constant_with_its_value():
    script = runpy.run_path(str(SCRIPT))
    rows = re.findall(r"^\| `(\S+)` \| (\S+) \|", script["PAGE"].read_text(encoding="utf-8"), re.MULTILINE)
    assert dict(rows) == {constant.key: f"{constant.value:g}" for constant in script["constants"]()}
