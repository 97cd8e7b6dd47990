"""What an audit found. A report holds scores and findings, and no label or signal."""

import textwrap
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, Field, PrivateAttr, computed_field

from seizurebench.audit.reports.scores import HeldOut, Refit, SplitScores, with_interval
from seizurebench.audit.reports.sheet import SheetRow, sheet_rows
from seizurebench.audit.reports.verdicts import Kind, Verdict, advice_on, required_checks
from seizurebench.common.printing import Summary
from seizurebench.leakage.findings import SEVERITIES, Finding, Outcome, counted

if TYPE_CHECKING:
    import pandas as pd

AUDIT_FORMAT = 1


class ReportContent(BaseModel):
    """The outcome of any audit. `Report` explains the fields, and adds the ways to write it."""

    format: int = AUDIT_FORMAT
    kind: Kind
    target: str
    method: str | None = None
    simulated: bool = False
    created: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    command: str = ""
    sizes: dict[str, int] = {}
    required: list[str] = []
    findings: list[Finding] = []
    passed: dict[str, str] = {}
    notes: list[str] = []
    failure: str | None = None

    metric: str | None = None
    draws: int | None = None
    splits: dict[str, SplitScores] = {}
    holdout: HeldOut | None = None
    shift: dict[str, float] = {}
    shortcuts: dict[str, dict[str, float]] = {}
    refit: Refit | None = None

    #: Pictures of the data itself. They are drawn only for the HTML page, and never stored.
    _pictures: list[Callable[[], Any]] = PrivateAttr(default_factory=list)

    def add(self, outcomes: Iterable[Outcome]) -> Self:
        """Record what checks found. A check with any finding has not passed.

        Parameters
        ----------
        outcomes : iterable
            Findings and passes.

        Returns
        -------
        Report
            This report.
        """
        for outcome in outcomes:
            if isinstance(outcome, Finding):
                self.findings.append(outcome)
            else:
                self.passed[outcome.check] = outcome.message
        self.findings.sort(key=lambda finding: SEVERITIES.index(finding.severity))
        for finding in self.findings:
            self.passed.pop(finding.check, None)
        return self

    @property
    def leaks(self) -> list[Finding]:
        """The findings whose severity is ``leak``."""
        return [finding for finding in self.findings if finding.severity == "leak"]

    @property
    def ok(self) -> bool:
        """No finding is a leak and nothing crashed. Unlike ``clear``, it allows for gaps."""
        return not self.leaks and self.failure is None

    @property
    def title(self) -> str:
        """What was audited, in a few words."""
        target = self.target
        if target == "simulated":
            target = "simulated data"
        elif self.simulated:
            target += " (simulated data)"
        subject = " on ".join(filter(None, [self.method, target]))
        return f"{self.kind.capitalize()} audit of {subject}"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Verdict:
        """``leak``, ``inconclusive``, or ``clear`` if every required check ran and passed."""
        if self.leaks or self._inflates:
            return "leak"
        return "inconclusive" if self.failure or self._unmet else "clear"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def conclusion(self) -> str:
        """The verdict as a sentence, with the counts of findings."""
        warnings, unchecked = (
            sum(finding.severity == severity for finding in self.findings)
            for severity in ("warning", "unchecked")
        )
        rest = f"{counted(warnings, 'warning')}, {unchecked} unchecked, {len(self.passed)} passed"
        return f"{self.verdict.capitalize()}: {self._grounds()}; {rest}."

    @computed_field  # type: ignore[prop-decorator]
    @property
    def to_supply(self) -> list[str]:
        """What would settle an inconclusive audit. Empty for the other verdicts."""
        if self.verdict != "inconclusive":
            return []
        if self._has_old_intervals:
            return ["Run the audit again."]
        if self.failure:
            own = [f.fix for f in self.findings if f.check == "coverage" and f.fix]
            return own[:1] or ["Mend the error, and run the audit again."]
        return advice_on(self.kind, self._unmet, self.findings)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def sheet(self) -> list[SheetRow]:
        """Kapoor and Narayanan's eight kinds of leakage: each with its status."""
        # What passed says nothing of code that never ran, or was not followed.
        passed = {} if self.failure or "coverage" in self._unmet else self.passed
        return sheet_rows(self.findings, passed, self._required, self.verdict == "leak")

    @property
    def _required(self) -> list[str]:
        return self.required or required_checks(self.kind, self.passed, self.findings)

    @property
    def _unmet(self) -> list[str]:
        passed = {} if self._has_old_intervals else self.passed
        return [check for check in self._required if check not in passed]

    @property
    def _has_old_intervals(self) -> bool:
        """The first release named no required checks, and passed any gain whose interval held 0."""
        return bool(self.splits) and not self.required

    @property
    def _inflates(self) -> bool:
        """The leaky splits are the audit's own, so this leak is a warning and fails no command."""
        warned = {finding.check for finding in self.findings if finding.severity == "warning"}
        shown = warned & {"inflation", "fake-seizures"}
        return self.kind == "inflation" and "inflation" not in self.passed and bool(shown)

    def _grounds(self) -> str:
        grounds = []
        if self.leaks:
            checks = ", ".join(dict.fromkeys(leak.check for leak in self.leaks))
            grounds.append(f"{counted(len(self.leaks), 'leak')} ({checks})")
        elif self._inflates:
            gains = any((f.check, f.severity) == ("inflation", "warning") for f in self.findings)
            effect = "scores higher" if gains else "learns fake seizures"
            grounds.append(f"the method {effect} under a split that parts related rows")
        elif self.verdict == "clear":
            grounds.append(f"the checks that matter passed ({', '.join(self._required)})")
            if self.kind == "split" and "person" not in self.passed:
                grounds.append("this says nothing of new people")
        elif not self.failure:
            grounds.append(f"checks that matter are unsettled ({', '.join(self._unmet)})")
        if self.failure:
            grounds.append(f"the {'script' if self.kind == 'script' else 'method'} failed")
        if self.splits:
            scores = (f"{name} {each.real:.3f}" for name, each in self.splits.items())
            grounds.append(f"on true labels {', '.join(scores)}")
        if self._has_old_intervals:
            grounds.append("its intervals are an earlier release's, and too narrow")
        return "; ".join(grounds)

    def frame(self) -> "pd.DataFrame":
        """The findings as a table.

        Returns
        -------
        pandas.DataFrame
            One row per finding, with the fields of `Finding` as columns.
        """
        import pandas as pd

        rows = [finding.model_dump() for finding in self.findings]
        return pd.DataFrame(rows, columns=list(Finding.model_fields))

    def scores(self) -> "pd.DataFrame":
        """The scores of an inflation audit as a table.

        Returns
        -------
        pandas.DataFrame
            One row per split, and one for the held-out test set.
        """
        import pandas as pd

        rows = {name: scores.model_dump() for name, scores in self.splits.items()}
        if self.holdout:
            rows["holdout"] = {
                "leaky": False,
                "unverified": False,
                **self.holdout.model_dump(exclude={"subjects"}),
            }
        return pd.DataFrame(list(rows.values()), list(rows), list(SplitScores.model_fields))

    def score_rows(self) -> list[tuple[str, str, str]]:
        """The scores of an inflation audit in words.

        Returns
        -------
        list of tuple of str
            The split, its score on true labels, and its score on fake seizures.
        """
        rows = [
            (
                f"{name} ({scores.safety})",
                with_interval(scores.real, scores.real_interval),
                with_interval(scores.fake, scores.fake_interval),
            )
            for name, scores in self.splits.items()
        ]
        if held_out := self.holdout:
            rows += [("held-out test", with_interval(held_out.real, held_out.real_interval), "-")]
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            The fields, with `verdict`, `conclusion`, `to_supply` and `sheet`.
        """
        return self.model_dump(mode="json")

    def summary(self, width: int = 100) -> str:
        """What the terminal shows.

        Parameters
        ----------
        width : int
            The length at which findings wrap.

        Returns
        -------
        str
            The verdict in the first line, then scores, findings, passes and notes.
        """

        def entry(label: str, text: str) -> str:
            return textwrap.fill(
                text,
                width,
                initial_indent=f"{label:<11}",
                subsequent_indent=" " * 11,
                break_long_words=False,
                break_on_hyphens=False,
            )

        def listing(code: str | None) -> list[str]:
            return [textwrap.indent(code, " " * 15)] if code else []

        sizes = ", ".join(f"{name}: {size:,}" for name, size in self.sizes.items())
        heading = f"{self.title} ({sizes})" if sizes else self.title
        blocks = [[f"{heading}. Verdict: {self.verdict}"]]
        blocks.append([entry("SUPPLY", advice) for advice in self.to_supply])
        if self.splits:
            header = (str(self.metric), "true labels", "fake seizures")
            blocks.append([f"{a:<32}{b:<26}{c}" for a, b, c in [header, *self.score_rows()]])
        cost = [entry("REFIT", self.refit.sentence)] if self.refit else []
        if self.failure:
            blocks.append([entry("FAILED", self.failure)])
        for finding in self.findings:
            if finding.severity != "leak":
                blocks, cost = [*blocks, cost], []
            lines = [entry(finding.severity.upper(), f"{finding.heading}: {finding.message}")]
            lines += listing(finding.code)
            lines += [entry("", f"- {example}") for example in finding.examples]
            lines += [entry("", f"Fix: {finding.fix}")] if finding.fix else []
            blocks.append([*lines, *listing(finding.replacement)])
        blocks.append(cost)
        passes = [entry("passed", f"{check}: {text}") for check, text in self.passed.items()]
        blocks += [passes + [entry("note", note) for note in self.notes], [self.conclusion]]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def __str__(self) -> str:
        return self.summary()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook shows the summary, and not every field."""
        printer.text(self.summary())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        heading, _, rest = self.summary().partition("\n")
        return Summary(heading, verbatim=rest.strip("\n")).html()
