"""One method's way through one track, as stages that read from top to bottom.

Which fits a method needs is not known at the start: it gets further seeds only if its first fits
show that the seed matters. So `MethodRun.stages` is a generator. At each `yield` it names the fits
that it needs next, and `TrackRun` resumes it once they are stored. In between, `TrackRun` gathers
the fits of all methods, so that they share views and processes.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seizurebench.methods.parameters import shown_parameters
from seizurebench.methods.protocol import Method, views_of
from seizurebench.prepared.track import PreparedTrack
from seizurebench.registry.choosing import Candidate
from seizurebench.results.predictions import Fit
from seizurebench.results.result import Result
from seizurebench.running.assembly import complete_result
from seizurebench.running.options import RunOptions
from seizurebench.running.planning import FoldData, PlannedFit, PlannedFold, Planner
from seizurebench.running.probes import probes_for


class MethodRun:
    """One method on one track, from its name to its scored result.

    Parameters
    ----------
    candidate : Candidate
        The method that was asked for.
    result : Result
        Blank at first. The stages fill it in.
    folds : sequence of FoldData
        The track's folds, which all its methods share.
    options : RunOptions
        The run's seeds, budget and results folder.
    stored : mapping
        The fits that are done, by their key. It holds those of a stage when the next one begins.
    describe : callable
        Puts a text on the progress bar.
    """

    def __init__(
        self,
        candidate: Candidate,
        result: Result,
        folds: Sequence[FoldData],
        options: RunOptions,
        stored: Mapping[str, Fit],
        describe: Callable[[str], None],
    ) -> None:
        self.candidate, self.result = candidate, result
        self._folds, self._options = list(folds), options
        self._stored, self._describe = stored, describe
        self._per_seed: list[list[PlannedFold]] = []
        self.stages = self._stages()
        #: The fits of the present stage that are still to come, by key.
        self.missing: dict[str, PlannedFit] = {}
        #: The key of the fit that is trained twice, to check a submission for hidden dependence.
        self.refitted: str | None = None
        self.finished = False

    @property
    def has_row(self) -> bool:
        """A trivial baseline that nobody named gets no row where it does not apply."""
        return not (self.candidate.optional and self.result.status == "not-applicable")

    def _stages(self) -> Iterator[list[PlannedFit]]:
        result = self.result

        # 1. Build the method, and fit every fold. If it says that it is random, with every seed.
        method = self._build()
        planner = Planner(method, self._options)
        needed = self._plan_seeds(planner, 1)
        result.notes = planner.notes
        outer_fits = [fit for fold in self._per_seed[0] for fit in fold.fits]
        if self.candidate.submission:
            # Keys hash the code, so its author does not choose the fold.
            self.refitted = min(fit.key for fit in outer_fits)
        if any(fit.method._is_declared_random for fit in outer_fits):
            result.random = True
            needed += self._plan_seeds(planner, self._options.seeds)
        yield needed

        if result.random is None:
            # 2. Many methods read a seed that changes nothing, so one fold is fitted with another.
            twins = self._twins_under_the_next_seed(planner)
            yield [twin for _, twin in twins]
            result.random = not all(self._have_equal_scores(*pair) for pair in twins)

            # 3. If the seed does matter, fit the other seeds too.
            if result.random:
                yield self._plan_seeds(planner, self._options.seeds)

        # 4. Score the stored predictions.
        self._describe(f"scoring {result.method}")
        self._score(method)

    @property
    def _prepared(self) -> PreparedTrack:
        return self._folds[0].prepared

    def _build(self) -> Method:
        """A submission's processes are kept away from the dataset and the results."""
        where, isolation = Path(self._prepared.dataset.where), self._options.isolation
        dataset = [where if where.is_dir() else where.parent] if os.path.exists(where) else []  # noqa: PTH110
        private = (*isolation.private, self._options.out, *dataset)
        method = self.candidate.build(replace(isolation, private=private))
        if not self.candidate.submission:
            # A sweep's table says which setting it was that failed.
            self.result.about_method.parameters = shown_parameters(method)
        return method

    def _plan_seeds(self, planner: Planner, seeds: int) -> list[PlannedFit]:
        """The further fits that it takes to have this many seeds."""
        needed: list[PlannedFit] = []
        for number in range(len(self._per_seed), seeds):
            folds = planner.folds(self._folds, self._options.seed + number)
            self._per_seed.append(folds)
            # Member by member, so that one model's code stays loaded while its folds run.
            fits = [fit for fold in folds for fit in fold.every_fit()]
            members = list(dict.fromkeys(id(fit.method) for fit in fits))
            needed += sorted(fits, key=lambda fit: members.index(id(fit.method)))
        return needed

    def _twins_under_the_next_seed(self, planner: Planner) -> list[tuple[PlannedFit, PlannedFit]]:
        """For each member that drew random numbers: one of its fits, and the same with seed + 1."""
        twins = []
        by_member = zip(*(fold.fits for fold in self._per_seed[0]), strict=True)
        for member, fits in enumerate(by_member):
            if drew := [fit for fit in fits if self._stored[fit.key].record.drew_random]:
                # Scores that are all 0 or 1 could hide a difference.
                fit = max(drew, key=lambda f: len(np.unique(self._stored[f.key].probabilities)))
                twins.append((fit, planner.fold(fit.part, self._options.seed + 1).fits[member]))
        return twins

    def _have_equal_scores(self, fit: PlannedFit, twin: PlannedFit) -> bool:
        first, second = (self._stored[each.key].probabilities for each in (fit, twin))
        return np.allclose(first, second, rtol=1e-9, atol=0)

    def _score(self, method: Method) -> None:
        result, folds = self.result, self._per_seed[0]
        kinds = {(id(fit.method), fit.part.info): fit for fold in folds for fit in fold.fits}
        declared = (views_of(fit.method.clone(), fit.part.info) for fit in kinds.values())
        views = [view for named in declared for view in named.values()]
        names = self.candidate.mentioned_names()
        result.provenance.probes = probes_for(self._prepared, views, names, bool(result.random))
        out = self._options.out
        complete_result(result, self._prepared, method, self._per_seed, self._stored, out)
