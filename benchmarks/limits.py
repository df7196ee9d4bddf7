"""How near the year step is to this processor's limits of arithmetic and memory.

    python -m benchmarks.limits

A second process compiles the engine with a counter on each of its vector operations. The limits are
the rates of a matrix product, and of copying an array of the stock's size, on one thread.
"""

import ctypes
import json
import os
import subprocess
import sys
import tempfile

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from llvmlite import ir

from nuptia.engine.compiler.lanes import WIDTH
from nuptia.projections.benchmarking.workloads import best_of, engine_run, national_model

YEARS = 100
COUNTED = {"fadd": 0, "fsub": 0, "fmul": 0, "fdiv": 0, "load": 1, "store": 1}


def counted():
    """The arithmetic operations of one run, and its loads and stores, on vectors of doubles."""
    counts, word, vector = (
        (ctypes.c_int64 * 2)(),
        ir.IntType(64),
        ir.VectorType(ir.DoubleType(), WIDTH),
    )

    def watch(name, place):
        usual = getattr(ir.IRBuilder, name)

        def counting(builder, first, *more, **options):
            made = usual(builder, first, *more, **options)
            through_numba = name in ("load", "store") and not options.get("align")
            if vector in (first.type, made.type) and not through_numba:
                address = word(ctypes.addressof(counts) + 8 * place).inttoptr(word.as_pointer())
                builder.store(builder.add(builder.load(address), word(1)), address)
            return made

        setattr(ir.IRBuilder, name, counting)

    for name, place in COUNTED.items():
        watch(name, place)
    run = engine_run(national_model(YEARS))
    counts[:] = 0, 0
    run()
    return list(counts)


def main():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "benchmarks.limits", "--count"]
        found = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    operations, accesses = json.loads(found)
    run = engine_run(national_model(YEARS))
    stock = run()[0].copy()
    matrix, other = np.ones((512, 512)), stock.copy()
    seconds = best_of(100, run)
    for name, unit, used, most in (
        (
            "arithmetic",
            "GFLOP/s",
            WIDTH * operations,
            2 * 512**3 / best_of(30, lambda: matrix @ matrix),
        ),
        (
            "memory",
            "GB/s",
            8 * WIDTH * accesses,
            2 * stock.nbytes / best_of(2000, lambda: np.copyto(other, stock)),
        ),
    ):
        rate = used / seconds
        print(f"{name:10} {rate / 1e9:5.1f} of {most / 1e9:5.1f} {unit}: {rate / most:.0%}")


if __name__ == "__main__":
    print(json.dumps(counted())) if "--count" in sys.argv else main()
