import subprocess
import sys

RUN = """
import sys
from venuss.cli import main
main(["run", "cavity", "--set", "domain.cells=[4,4]", "--set", "output.figure=false"])
print("loaded:", "numpy.f2py.rules" in sys.modules)
import numpy.f2py
from numpy.testing import assert_equal
assert_equal(callable(numpy.f2py.get_include), True)
print("loaded:", "numpy.f2py.rules" in sys.modules)
"""


def test_a_run_leaves_out_parts_of_numpy_which_still_load_on_use(tmp_path):
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.stdout.splitlines()[-2:] == ["loaded: False", "loaded: True"], done.stderr
