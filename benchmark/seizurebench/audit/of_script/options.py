"""What the user has asked of one audit of a script."""

from dataclasses import dataclass

REFIT_SECONDS = 60.0


@dataclass(frozen=True)
class Options:
    """`sb.audit.script` explains these. They reach the child process as JSON."""

    refit: bool = True
    refit_seconds: float = REFIT_SECONDS
    cross_subject: bool = False
    subject_column: str | None = None
    data: str | None = None
    max_epochs: int | None = None
