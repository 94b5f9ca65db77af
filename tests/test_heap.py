import ctypes

import pytest

from venuss import heap


@pytest.mark.skipif(not heap._glibc("malloc_trim"), reason="only glibc takes the hint")
def test_holes_are_given_back_once_the_process_has_grown(monkeypatch):
    libc = ctypes.CDLL(None)
    libc.malloc.restype = ctypes.c_void_p
    libc.malloc_trim(0)
    monkeypatch.setattr(heap, "_GROWTH", 20e6)
    holes = heap.Holes()
    holes.release_if_grown()
    size = 100_000  # small enough to come from the heap
    blocks = [ctypes.c_void_p(libc.malloc(size)) for _ in range(1000)]
    for block in blocks:
        ctypes.memset(block, 1, size)
    kept = blocks[::10]
    for block in blocks:
        if block not in kept:
            libc.free(block)
    before = heap._resident()
    holes.release_if_grown()
    assert before - heap._resident() > 60e6  # of the 90 MB that were freed
    for block in kept:
        libc.free(block)


@pytest.mark.parametrize(
    ("hinted", "resident", "allowed"), [(False, 1e9, []), (True, 1e8, [0]), (True, 1e9, [0, 2**16])]
)
def test_only_a_process_that_gave_up_mappings_gets_them_back_once_it_is_large(monkeypatch, hinted, resident, allowed):
    calls = []
    monkeypatch.setattr(heap, "_glibc", {"mallopt": lambda *setting: calls.append(setting)}.get)
    monkeypatch.setattr(heap, "_resident", lambda: resident)
    monkeypatch.setattr(heap, "_heap_only", False)
    if hinted:
        heap.keep_freed_memory()
    holes = heap.Holes()
    holes.release_if_grown()
    holes.release_if_grown()
    assert [value for setting, value in calls if setting == heap._MMAP_MAX] == allowed
