"""Put a seeded sample of small faults into the source, one at a time, and see which tests fail.

A mutant that survives shows a gap in the tests, or else changes nothing but the speed.
"""

import argparse
import hashlib
import random
import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.mutants.checkouts import Checkout
from tools.mutants.faults import Mutant, mutants_of
from tools.mutants.reach import Reach
from tools.mutants.trial import DOES_NOT_BUILD, KILLED, try_mutant

PROJECT = Path(__file__).resolve().parents[2]
FOLDER = PROJECT / "build" / "mutants"


def main() -> None:
    arguments = _arguments()
    sound = _sound_checkout(arguments.keep)
    reach = Reach(sound)
    mutants = _shuffled_mutants(sound.root, arguments.paths, arguments.seed)
    verdicts: Counter[str] = Counter()
    places = threading.Semaphore(arguments.count)

    def work(worker: int) -> None:
        checkout = Checkout(FOLDER / f"seed-{arguments.seed}-worker-{worker}")
        checkout.copy_from(sound.root)
        while places.acquire(blocking=False) and (mutant := next(mutants, None)):
            verdict, detail = try_mutant(mutant, checkout, reach, arguments.seconds)
            print(f"{verdict}: {mutant}\n    {detail[:200]}", flush=True)
            if verdict == DOES_NOT_BUILD:
                places.release()  # No test was needed to find it, so another is drawn.
            else:
                verdicts[verdict] += 1

    with ThreadPoolExecutor(arguments.jobs) as pool:
        list(pool.map(work, range(arguments.jobs)))
    print(f"The tests killed {verdicts[KILLED]} of {verdicts.total()} mutants.")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.mutants", description=__doc__)
    parser.add_argument("paths", nargs="*", default=["."], help="parts of src/isopeak")
    parser.add_argument("--count", type=int, default=100, help="how many mutants to try")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2, help="how many to try at once")
    parser.add_argument("--seconds", type=float, default=90, help="of tests, for each mutant")
    parser.add_argument("--keep", action="store_true", help="use the last run's copy and trace")
    return parser.parse_args()


def _sound_checkout(keep: bool) -> Checkout:
    """Return a copy of the project with no fault in it. It is kept while nothing changes."""
    checkout = Checkout(FOLDER / "sound")
    if not keep and _digest(checkout.root) != _digest(PROJECT):
        checkout.copy_from(PROJECT)
    return checkout


def _digest(root: Path) -> bytes:
    files = sorted([*root.glob("src/**/*.py"), *root.glob("tests/**/*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _shuffled_mutants(root: Path, paths: list[str], seed: int) -> Iterator[Mutant]:
    """Every mutant under the paths is as likely as any other."""
    parts = [root / "src" / "isopeak" / path for path in paths]
    files = {file for part in parts for file in (part.rglob("*.py") if part.is_dir() else [part])}
    mutants = [mutant for file in sorted(files) for mutant in mutants_of(root, file)]
    random.Random(seed).shuffle(mutants)
    print(f"There are {len(mutants):,} mutants to draw from.", flush=True)
    return iter(mutants)


if __name__ == "__main__":
    main()
