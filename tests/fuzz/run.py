"""Run one harness under atheris: `python tests/fuzz/run.py NAME [libFuzzer arguments]`."""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[2]))

with atheris.instrument_imports(include=["nuptia"]):
    from nuptia.tables import formats
    from tests.fuzz import targets

    for module in pkgutil.iter_modules(formats.__path__):
        importlib.import_module(f"{formats.__name__}.{module.name}")


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in targets.HARNESSES:
        sys.exit(f"Name a harness: {', '.join(targets.HARNESSES)}.")
    harness, seeds = targets.HARNESSES[sys.argv[1]]
    arguments = sys.argv[2:]
    with tempfile.TemporaryDirectory(prefix="nuptia-fuzz-") as corpus:
        for number, seed in enumerate(seeds):
            (Path(corpus) / str(number)).write_bytes(seed)
        if all(argument.startswith("-") for argument in arguments):
            arguments.append(corpus)
        longest = f"-max_len={max(2048, *map(len, seeds))}"
        atheris.Setup([sys.argv[0], "-timeout=20", longest, *arguments], harness)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
