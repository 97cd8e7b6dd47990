"""The report of a script or a guarded block, from all that was watched."""

from collections.abc import Iterator

import numpy as np

from seizurebench.audit.of_script.checks.copies import check_copies
from seizurebench.audit.of_script.checks.labels import check_labels
from seizurebench.audit.of_script.checks.order import check_order
from seizurebench.audit.of_script.checks.people import check_people
from seizurebench.audit.of_script.checks.refit import Leaks, refit
from seizurebench.audit.of_script.checks.replacements import with_code
from seizurebench.audit.of_script.checks.shaping import check_shaping, leaking_fits
from seizurebench.audit.of_script.checks.steering import check_steering, find_choices
from seizurebench.audit.of_script.checks.trials import ScriptTrials, sort_trials, trials_of
from seizurebench.audit.of_script.checks.wording import found
from seizurebench.audit.of_script.following.watcher import Watcher
from seizurebench.audit.of_script.options import Options
from seizurebench.audit.reports.report import Report
from seizurebench.leakage.findings import Finding, Outcome, Passed, unchecked

_REQUIRED = ["preprocessing", "neighbours", "duplicates", "steering"]
_MOST_GAPS = 10
_PASSES = {
    "preprocessing": "Each step that took in tested rows treats every row or record apart, or "
    "shaped nothing that the model got.",
    "duplicates": "No tested row, or copy of one, was trained on.",
}
_SCORE_A_TEST = "Score the model on recordings that were set aside before any fit."
_LIBRARIES = "scikit-learn, XGBoost, LightGBM, CatBoost, Keras or torch"


class Judgement:
    """Fills a report. `add_refit` comes apart, as it trains models."""

    def __init__(
        self, watcher: Watcher, report: Report, options: Options, is_running: bool = False
    ) -> None:
        self.report = report
        self._watcher, self._record, self._options = watcher, watcher.record, options
        self._leaks = Leaks()
        with watcher.busy(), np.errstate(all="ignore"):
            for flush in watcher.flushes:
                flush(is_running)
            every = trials_of(self._record)
            find_choices(every, self._record)
            trials = sort_trials(every, self._record)
            outcomes = _without_repeats([*self._outcomes(trials), *self._gaps(trials)])
            report.add(
                with_code(o, self._record) if isinstance(o, Finding) else o for o in outcomes
            )
        found = {outcome.check for outcome in outcomes}
        report.required = [
            *_REQUIRED,
            *(each for each in ("test-set", "coverage") if each in found),
        ]
        if options.cross_subject:
            report.required.append("person")
        models = [fit for fit in self._record.fits if fit.kind in ("model", "search")]
        report.sizes = {
            "fitted steps": len(self._record.fits) - len(models),
            "models": len(models),
            "tests": len(trials.final),
        }

    def add_refit(self) -> None:
        """Say what the score is without the leaks that a refit can mend."""
        if not (self._leaks.scattered or self._leaks.fits):
            return
        with self._watcher.busy():
            scores = refit(self._leaks, self._watcher, self._options.refit_seconds)
        if isinstance(scores, str):
            self.report.notes.append(scores)
        else:
            self.report.refit = scores

    def _outcomes(self, trials: ScriptTrials) -> Iterator[Outcome]:
        record, final = self._record, trials.final
        leaking = {trial: leaking_fits(trial, record.ledger) for trial in final}
        for trial, fits in leaking.items():
            if known := [fit for fit in fits if fit.kind not in ("unknown", "running")]:
                self._leaks.fits[trial] = known
        findings = [
            *check_labels(final),
            *check_shaping(leaking, record),
            *check_copies(trials, record),
        ]
        yield from findings
        yield from check_steering(final, trials.inner, record)
        for outcome, folds in check_order(final, record):
            yield outcome
            splits = {trial.split for trial in folds if _is_leak(outcome)}
            self._leaks.scattered += [trial for trial in final if trial.split in splits]
        yield from check_people(final, record, self._options.cross_subject)
        yield from self._validations(trials)
        if not final:
            yield from self._nothing_tested(trials, findings)
            return
        yield from self._nothing_scored(trials)
        is_seen = all(trial.evaluation.training for trial in final)
        if is_seen:
            yield from (Passed(check, message) for check, message in _PASSES.items())
        elif record.fits:
            yield Passed("preprocessing", _PASSES["preprocessing"])
        open_steps = [each for each in findings if each.check == "preprocessing"]
        if is_seen and not any(
            each.step == "selection" or not _is_leak(each) for each in open_steps
        ):
            yield Passed("selection", "No features were chosen on a row that was later tested.")

    def _nothing_scored(self, trials: ScriptTrials) -> Iterator[Finding]:
        """Test rows that are predicted, where the only score, if any, is of training rows."""
        if any(trial.is_scored for trial in trials.final):
            return
        if scored := [trial for trial in trials.on_training if trial.is_scored]:
            message = (
                "The only score is of training rows. Test rows are predicted, and never scored."
            )
            yield found("test-set", "warning", scored[-1].evaluation.place, message, _SCORE_A_TEST)
        else:
            message = "These rows are predicted, and were not seen to be compared with labels."
            yield found(
                "test-set", "unchecked", trials.final[0].evaluation.place, message, _SCORE_A_TEST
            )

    def _validations(self, trials: ScriptTrials) -> Iterator[Finding]:
        """A first test set that a second one stands behind may still be reported by its author."""
        plain = [t for t in trials.inner if t.is_scored and not (t.steers or t.is_of_search)]
        models = {trial.evaluation.training for trial in trials.final}
        plain = [trial for trial in plain if trial.evaluation.training in models]
        for outcome, _ in () if self._leaks.scattered else check_order(plain[:5], self._record):
            if isinstance(outcome, Finding) and _is_leak(outcome):
                message = "These rows were taken for a validation set. If their score is reported: "
                update = {"check": "validation", "severity": "warning"}
                yield outcome.model_copy(update={**update, "message": message + outcome.message})

    def _nothing_tested(self, trials: ScriptTrials, findings: list[Finding]) -> Iterator[Finding]:
        if any(map(_is_leak, findings)):
            return
        if trials.on_training:
            message = "Models were applied only to rows that they were trained on."
            fix = _SCORE_A_TEST
            yield found("test-set", "warning", trials.on_training[0].evaluation.place, message, fix)
        elif self._record.gaps:
            message, fix = "No model was seen to be tested.", ""
        else:
            message = "No model was seen to be tested."
            fix = (
                f"Train and test within the audited code, with {_LIBRARIES}. In a guard, pass any "
                "other model's test rows to `tested`."
            )
        if not trials.on_training:
            yield unchecked("test-set", message, fix)

    def _gaps(self, trials: ScriptTrials) -> Iterator[Finding]:
        for message, place, fix in list(self._record.gaps)[:_MOST_GAPS]:
            yield found("coverage", "unchecked", place, message, fix)
        if self._watcher.trained_elsewhere:
            message = "A model ran in another process, which cannot be watched."
            yield unchecked("coverage", message, "Train and test in the main process.")
        for trial in trials.final:
            if trial.evaluation.training is None:
                message = "A model is tested whose training was not seen."
                fix = f"Train it within the audited code, with {_LIBRARIES}."
                for check in ("neighbours", "duplicates", "steering"):
                    yield found(check, "unchecked", trial.evaluation.place, message, fix)
                break


def _is_leak(outcome: Outcome) -> bool:
    return isinstance(outcome, Finding) and outcome.severity == "leak"


def _without_repeats(outcomes: list[Outcome]) -> list[Outcome]:
    """Several models on one split share its faults."""
    first: dict[tuple[str, str, str], Outcome] = {}
    for outcome in outcomes:
        place = (
            getattr(outcome, "heading", "")
            if outcome.check in ("preprocessing", "coverage")
            else ""
        )
        first.setdefault((outcome.check, outcome.message, place), outcome)
    return list(first.values())
