"""An assertion for users' own test suites."""

from collections.abc import Iterable
from typing import Any

from seizurebench.audit.report import Report


def assert_no_leak(
    audited: Any, *arrays: Any, require: Iterable[str] = (), **options: Any
) -> Report:
    """Raise `AssertionError` on a leak, or unless every check in `require` has passed.

    Give the report of any audit, or the arguments of `split`.
    """
    __tracebackhide__ = True
    if isinstance(audited, Report):
        report = audited
    else:
        from seizurebench.audit.split_audit import split

        report = split(audited, *arrays, **options)
    required = [require] if isinstance(require, str) else require
    unmet = [check for check in required if check not in report.passed]
    if not report.ok or unmet:
        lacking = f" Required, and not passed: {', '.join(unmet)}." * bool(unmet)
        raise AssertionError(f"{report.verdict}{lacking}\n\n{report.summary()}")
    return report
