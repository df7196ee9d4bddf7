"""`nuptia demo` with an empty cache and a full one, beside importing what it cannot do without.

python -m benchmarks.start_up
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.many_runs import NUPTIA


def timed(command, cache):
    """Seconds, and the peak memory in MB."""
    began = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed.")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def main():
    with tempfile.TemporaryDirectory() as cache:
        print(f"first demo  {timed([NUPTIA, 'demo'], cache)[0]:5.2f} s")
        commands = {
            "imports": [sys.executable, "-c", "import numba, pandas, pyarrow"],
            "demo": [NUPTIA, "demo"],
            "demo -o": [NUPTIA, "demo", "-o", f"{cache}/result", "--overwrite"],
            "--help": [NUPTIA, "--help"],
        }
        rounds = [[timed(command, cache) for command in commands.values()] for _ in range(9)]
    medians = [
        statistics.median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True)
    ]
    for name, seconds, (_, memory) in zip(commands, medians, rounds[0], strict=True):
        print(
            f"{name:10}  {seconds:5.2f} s, {seconds / medians[0]:.2f} times the imports, "
            f"{memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
