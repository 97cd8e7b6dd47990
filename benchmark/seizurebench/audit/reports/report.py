"""Audit files in a results folder. Imports nothing heavy."""

import logging
from collections.abc import Callable
from pathlib import Path

from seizurebench.audit.reports.content import AUDIT_FORMAT, ReportContent
from seizurebench.common.storage import slug, write_atomically
from seizurebench.common.stored_json import read_each, read_stored, stored_files
from seizurebench.settings import PathLike

AUDIT_SUFFIX = ".audit.json"

_log = logging.getLogger("seizurebench")


class Report(ReportContent):
    """The outcome of any audit. Print it, or read its `verdict`.

    Parameters
    ----------
    format : int
        The version of the stored form.
    kind : {"split", "data", "method", "inflation", "script", "pipeline"}
        Which audit made it.
    target : str
        The name of the table, dataset, track or script.
    method : str or None
        The method that was run.
    simulated : bool
        Whether the data is simulated.
    created : str
        When it was made, in ISO 8601.
    command : str
        The command that makes it again.
    sizes : dict
        How many rows, folds or records were audited.
    required : list of str
        The checks that must pass for ``clear``. If empty, those usual for the kind.
    findings : list of Finding
        Leaks first, then warnings, then what could not be checked.
    passed : dict
        The checks that found nothing, each with what it established.
    notes : list of str
        How the input was understood.
    failure : str or None
        Why the audited method or script crashed.
    metric : str or None
        Of an inflation audit: what the scores measure.
    draws : int or None
        Of an inflation audit: how often fake seizures were drawn.
    splits : dict
        Of an inflation audit: the scores by split, the safe one last.
    holdout : HeldOut or None
        Of an inflation audit: the score on the dataset's own test set.
    shift : dict
        Of an inflation audit: by subject, how far that test set lies from the training data.
    shortcuts : dict
        Of a data audit: the AUC of each shortcut, by subject.
    refit : Refit or None
        Of a script audit: its model's score as the script has it, and without the leak.

    Attributes
    ----------
    verdict : {"leak", "inconclusive", "clear"}
        ``clear`` only if every required check ran and passed.
    conclusion : str
        The verdict as a sentence.
    to_supply : list of str
        What would settle an inconclusive audit.
    sheet : list
        Eight kinds of leakage, each with its `code`, `name`, `status` and `evidence`.
    """

    def save(self, results: PathLike = "results") -> Path:
        """Store the report in a results folder, where the leaderboard finds it.

        A later audit of the same kind, target and method replaces an earlier one.

        Parameters
        ----------
        results : path
            The results folder.

        Returns
        -------
        Path
            The file, in the folder's ``audits``.
        """
        name = ".".join(slug(part) for part in (self.kind, self.target, self.method) if part)
        path = Path(results).expanduser() / "audits" / f"{name}{AUDIT_SUFFIX}"
        write_atomically(path, self.model_dump_json(indent=1) + "\n")
        return path

    def write_html(self, path: PathLike) -> Path:
        """Write the report as one HTML file with its sheet and pictures.

        Parameters
        ----------
        path : path
            The file to write.

        Returns
        -------
        Path
            The file.
        """
        from seizurebench.audit.reports.page import write_page

        return write_page(self, Path(path).expanduser())


def read_audit(path: Path) -> Report:
    return read_stored(path, Report, AUDIT_FORMAT, "audit")


def load_audits(
    *places: PathLike, on_damaged: Callable[[str], object] = _log.warning
) -> list[Report]:
    """Read saved audits.

    Parameters
    ----------
    *places : path
        Results folders or audit files. By default ``./results``.
    on_damaged : callable
        Gets a message for each file that cannot be read. The others still load.

    Returns
    -------
    list of Report
        The audits, in the order of their paths.
    """
    paths = (
        path for path in stored_files(places, AUDIT_SUFFIX) if path.name.endswith(AUDIT_SUFFIX)
    )
    return list(read_each(paths, read_audit, on_damaged))
