import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import venuss_kernels
from venuss.runtime import kernel_cache

# A stand-in for the kernels, installed where nothing can be written: a file is in the way, which stops root too.
KERNEL = "import numba\n\n@numba.njit(cache=True)\ndef double(x):\n    return 2 * x\n"
SCRIPT = """
from venuss.cli.progress import compilation_notice
from venuss_kernels import double
with compilation_notice():
    print(double(21))
"""


def test_kernels_compile_once_and_say_so_where_neither_install_nor_home_can_be_written(tmp_path):
    (tmp_path / "venuss_kernels").mkdir()
    (tmp_path / "venuss_kernels/__init__.py").write_text(KERNEL)
    (tmp_path / "venuss_kernels/__pycache__").touch()
    (tmp_path / "home").touch()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment = kept | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (first.stdout, second.stdout) == ("42\n", "42\n")
    assert first.stderr.count("Compiling") == 1
    assert second.stderr == ""


@pytest.mark.parametrize("obstacle", ["a folder that others can write", "a file"])
def test_the_last_resort_is_a_private_folder_whatever_has_its_usual_name(tmp_path, monkeypatch, obstacle):
    usual = tmp_path / f"venuss-kernels-{os.getuid()}"
    if obstacle == "a file":
        usual.touch(0o600)
    else:
        usual.mkdir()
        usual.chmod(0o777)
    monkeypatch.setattr(kernel_cache, "_numba_choices", list)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    kernel_cache.find_writable_cache()
    (chosen,) = set(tmp_path.iterdir()) - {usual}
    assert chosen.is_dir() and chosen.stat().st_mode & 0o777 == 0o700
    assert os.environ["NUMBA_CACHE_DIR"] == numba.config.CACHE_DIR == str(chosen)


CACHED = "from venuss_kernels.caching import njit\n\n@njit(cache=True)\ndef scale(x):\n    return {} * x\n"
CALL = "from kernel import scale; print(scale(21), len(scale.stats.cache_hits))"
# Room for an index, but not for the code.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); "


def call(folder, first=""):
    """The kernel's answer, and whether it came from the cache."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DISABLE_JIT": "0"}
    done = subprocess.run([sys.executable, "-Bc", first + CALL], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    (folder / "kernel.py").write_text(CACHED.format(2))
    assert call(folder) == (42, 0)
    return folder, shutil.copytree(folder, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True)


@pytest.fixture
def compiled(compiled_once):
    """A folder with a kernel and its cache. It is the same one each time, since the cache is named after its path."""
    folder, untouched = compiled_once
    shutil.rmtree(folder)
    return shutil.copytree(untouched, folder)


def test_a_sound_cache_costs_no_compilation(compiled):
    assert call(compiled) == (42, 1)


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 100), ("nbc", 100)])
def test_a_damaged_cache_costs_one_compilation(compiled, suffix, kept):
    (damaged,) = compiled.rglob(f"*.{suffix}")
    os.truncate(damaged, kept)
    assert [call(compiled), call(compiled)] == [(42, 0), (42, 1)]


def test_a_failed_write_after_an_upgrade_does_not_bring_the_old_kernel_back(compiled):
    (index,) = compiled.rglob("*.nbi")
    old_index = index.read_bytes()
    (compiled / "kernel.py").write_text(CACHED.format(10))
    assert call(compiled, FULL_DISK) == (210, 0)
    assert index.read_bytes() != old_index
    assert [call(compiled), call(compiled)] == [(210, 0), (210, 1)]


NESTED = """import numpy as np
from venuss_kernels.caching import njit

@njit(cache=True)
def filled(n):
    return np.full(n, 2).sum()

@njit(cache=True)
def scale(x):
    return filled(x) + 0
"""
FROM_THE_CACHE = """import sys
from kernel import filled
assert filled(3) == 6 and filled.stats.cache_hits
try:
    filled(-1)
except ValueError as error:
    assert "negative" in str(error)
else:
    sys.exit("no error")
"""


def test_a_cached_kernel_runs_and_can_be_compiled_into_another(tmp_path):
    (tmp_path / "kernel.py").write_text(NESTED)
    assert call(tmp_path, "from kernel import filled; filled(1); exit(); ") == ()
    assert [call(tmp_path, FROM_THE_CACHE), call(tmp_path, FROM_THE_CACHE)] == [(42, 0), (42, 1)]


# Rewrites Numba's cache in memory, as a later version might, and leaves it working.
REWRITE = """import inspect, numba.core.caching as caching, numba.core.dispatcher as dispatcher
exec(inspect.getsource(caching).replace({!r}, {!r}), vars(caching))
dispatcher.FunctionCache = caching.FunctionCache
"""


@pytest.mark.parametrize(
    "change", [("_cache_file", "_files"), ("flush", "clear"), ("key, data)", "key, data, mode=1)")]
)
def test_a_numba_with_other_internals_uses_its_own_cache(compiled, change):
    """The cache holds a labelled entry, which the other Numba must not take for code."""
    assert [call(compiled, REWRITE.format(*change)) for _ in range(2)] == [(42, 0), (42, 1)]


def test_every_kernel_has_that_cache():
    sources = Path(venuss_kernels.__file__).parent.glob("*.py")
    plain = [path.name for path in sources if re.search(r"from numba import .*jit|@numba\.", path.read_text("utf-8"))]
    assert not plain, "import njit from venuss_kernels.caching"
