import pytest

from jaxava.batching.fused import native


@pytest.fixture(params=["first", "optimised", "avx2"])
def machine(request, monkeypatch):
    """Each kind of machine code: a kernel's first, its optimised one, and that without AVX-512."""
    monkeypatch.setattr(native, "ROWS_TO_OPTIMISE", 10**9 if request.param == "first" else 0)
    if request.param == "avx2":
        if "+avx2" not in native.host().features:
            pytest.skip("needs a processor with AVX2")
        haswell = native.Target(native.host().triple, "haswell")
        monkeypatch.setattr(native, "host", lambda: haswell)
