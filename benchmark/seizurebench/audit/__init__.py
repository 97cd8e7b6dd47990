"""The leakage audit: of a split, a dataset, a method, a score's inflation, or a pipeline.

Names load on first use, since every run imports this package for the audit of its own split.
"""

from typing import TYPE_CHECKING

from seizurebench.lazy import lazy_names

_HOMES = {
    "Finding": "report",
    "Report": "report",
    "assert_no_leak": "assertion",
    "data": "data_audit",
    "guard": "pipeline_guard",
    "inflation": "inflation_audit",
    "load_audits": "store",
    "method": "method_audit",
    "repair": "split_audit",
    "split": "split_audit",
}

__all__ = [
    "Finding",
    "Report",
    "assert_no_leak",
    "data",
    "guard",
    "inflation",
    "load_audits",
    "method",
    "repair",
    "split",
]

if TYPE_CHECKING:
    from seizurebench.audit.assertion import assert_no_leak
    from seizurebench.audit.data_audit import data
    from seizurebench.audit.inflation_audit import inflation
    from seizurebench.audit.method_audit import method
    from seizurebench.audit.pipeline_guard import guard
    from seizurebench.audit.report import Finding, Report
    from seizurebench.audit.split_audit import repair, split
    from seizurebench.audit.store import load_audits
else:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES)
