"""`make bench`. Name modules to run only those, as in `python -m benchmarks joint`."""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name[0] != "_"]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from: {', '.join(known)}.")
    print(f"{'CPU time':<64}{'ours, ms':>12}{'reference, ms':>16}{'ratio':>8}")
    for name in sys.argv[1:] or known:
        for case, ours_s, reference_s in getattr(import_module(f"benchmarks.{name}"), "run", list)():
            print(f"{case:<64}{ours_s * 1e3:>12.4g}{reference_s * 1e3:>16.4g}{reference_s / ours_s:>8.2f}", flush=True)


if __name__ == "__main__":
    main()
