import subprocess
import sys

HEADER = "from toolkit._core.jit import kernel\n"
CALLER = HEADER + "from inner import gain\n@kernel\ndef amplify(x):\n    return gain() * x\n"
RUN = "from outer import amplify; print(amplify(10), sum(amplify.stats.cache_hits.values()))"


def test_the_cache_serves_a_kernel_until_one_that_it_calls_is_updated(tmp_path):
    def result_and_cache_hits(gain):
        (tmp_path / "inner.py").write_text(f"{HEADER}@kernel\ndef gain():\n    return {gain}\n")
        return subprocess.check_output([sys.executable, "-c", RUN], cwd=tmp_path, text=True).split()

    (tmp_path / "outer.py").write_text(CALLER)
    assert result_and_cache_hits(2) == ["20", "0"]
    assert result_and_cache_hits(2) == ["20", "1"]
    assert result_and_cache_hits(30) == ["300", "0"]


def test_a_kernel_compiles_after_another_was_loaded_without_the_compiler(tmp_path):
    source = "import numpy as np\n@kernel\ndef total(n):\n    return np.arange(n).sum()\n"
    (tmp_path / "sums.py").write_text(HEADER + source)
    first = "from sums import total; print(total(5), sum(total.stats.cache_hits.values()))"
    for code, expected in ((first, "10 0"), (first + "; print(total(4.0))", "10 1 6.0")):
        printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
        assert printed.split() == expected.split()
