"""The extension in a process whose floating-point mode another library has changed."""

import subprocess

import pytest

from child import run_child

LIBRARY = """
#include <fenv.h>
void flush_only(void) {}
void round_upward(void) { fesetround(FE_UPWARD); }
int rounding(void) { return fegetround(); }
"""


@pytest.fixture(scope="module")
def fast_math_library(tmp_path_factory):
    """Loading it turns on flushing. Newer compilers link the code that does so only if it is named."""
    library = tmp_path_factory.mktemp("fast_math") / "libfast.so"
    start_up = subprocess.check_output(["cc", "-print-file-name=crtfastmath.o"], text=True).strip()
    command = ["cc", "-shared", "-fPIC", "-o", library, start_up, "-x", "c", "-", "-lm"]
    subprocess.run(command, input=LIBRARY, text=True, check=True)
    return library


@pytest.mark.parametrize("change", ["flush_only", "round_upward"])
def test_answers_are_the_usual_ones_after_a_fast_math_library_is_loaded(fast_math_library, change):
    run_child(
        f"""
        import ctypes
        import numpy as np
        import discrim
        from discrim import imsl
        from discrim._core import Metric, NeighbourIndex, call, flat

        rng = np.random.default_rng(1)
        n, subnormal = 3000, 5e-324
        counts, codes = np.maximum(rng.integers(-9, 30, (n, 3)), 0), rng.integers(0, 2, n, dtype=np.int32)
        units = [(1, "f8"), (0.1, "f8"), (subnormal, "f8"), (0.1, "f4"), (1e-44, "f4")]
        tables = [np.column_stack([counts * unit, codes + 1]).astype(dtype) for unit, dtype in units]

        def answers():
            for x in tables:
                for threads in (1, 3):
                    yield from vars(imsl.nnbrd(x.copy(), 5, 2, n - 500, 500, 0, threads=threads)).values()
                    tree = imsl.quadt(x.copy(), [1, 2, 3], 3, threads=threads)
                    yield from vars(tree).values()
                    splits = tree.idiscr, tree.part
                    found = imsl.nghbr(x[:, :3], 5, tree.x, [1, 2, 3], 3, *splits, threads=threads)
                    yield from vars(found).values()
            for x in tables[:3]:
                index = NeighbourIndex(x[:, :3], codes, 2, metric=Metric.L2)
                yield from (index.votes(5, leave_out=True, falloff=power).counts for power in (0, 0.5))
                yield index.neighbours(5)[0]
                origins, products = np.zeros(8), np.zeros(128)
                call("products", flat(x), 4, 8, n, 2, codes, [1.0], 1, origins, products, work=0, threads=1)
                yield from (origins, products)
            model = discrim.knn(counts, group=codes, k=5)
            yield model.estat.classtable(looclass=True).counts

        usual = [array.tobytes() for array in answers()]
        library = ctypes.CDLL("{fast_math_library}")
        library.{change}()
        rounding = library.rounding()
        assert subnormal * 2 == 0
        assert [array.tobytes() for array in answers()] == usual
        assert subnormal * 2 == 0 and library.rounding() == rounding
        """,
        timeout=60,
        OMP_WAIT_POLICY="passive",
    )
