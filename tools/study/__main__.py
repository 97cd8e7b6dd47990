"""`python -m tools.study`: runs the study and prints its tables."""

import argparse
import sys
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import seizurebench as sb

from . import boards, designs, refitting
from .findings import STORED, markdown, stored_study

_PARTS = ("intervals", "boards", "refitting")


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure the level and power of the verdicts.")
    parser.add_argument("--part", choices=_PARTS, action="append", help="by default all three")
    parser.add_argument("--draws", type=int, default=300, help="data sets per simulated design")
    parser.add_argument("--partings", type=int, default=100, help="halvings of each real dataset")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--data", help="the data root")
    parser.add_argument("--store", action="store_true", help="keep the findings for the docs")
    options = parser.parse_args()
    if min(options.draws, options.partings) < 2 or options.seed < 0:
        parser.error("--draws and --partings must be 2 or more, and --seed 0 or more.")
    if options.store and options.part and options.seed != stored_study().seed:
        parser.error("A part can only be stored with the seed of the others.")

    for part in options.part or _PARTS:
        found = []
        try:
            with threadpool_limits(1):
                for finding in _measured(part, options):
                    print(*finding.cells().values(), sep="  ", file=sys.stderr, flush=True)
                    found.append(finding)
        except sb.InputError as error:
            print(f"The designs on real EEG are not run. {error}", file=sys.stderr)
            if options.store:
                return 2
        if found:
            print(markdown([finding.cells() for finding in found]), end="\n\n")
        if options.store:
            study = stored_study().model_copy(update={"seed": options.seed, part: found})
            STORED.write_text(study.model_dump_json(indent=1) + "\n", encoding="utf-8")
    return 0


def _measured(part: str, options: argparse.Namespace) -> Iterator[Any]:
    def random(name: str) -> np.random.Generator:
        """Each design has draws of its own, whichever others are run."""
        return np.random.default_rng([options.seed, zlib.crc32(name.encode())])

    if part == "intervals":
        for listed in (designs.simulated_designs, lambda: designs.real_designs(options.data)):
            yield from (each.measure(options.draws, random(each.name)) for each in listed())
    elif part == "boards":
        yield from (each.measure(options.draws, random(each.name)) for each in boards.BOARDS)
    else:
        load = cache(refitting.load_clips)
        for each in refitting.DESIGNS:
            clips, name = load(each.dataset, options.data), f"{each.split} {each.dataset}"
            yield refitting.measure(each, clips, options.partings, random(name))


if __name__ == "__main__":
    sys.exit(main())
