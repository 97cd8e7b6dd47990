"""The two kinds of job, made to bring a failure's traceback back from a worker's process."""

from collections.abc import Mapping
from pathlib import Path

from seizurebench.common.tracebacks import traceback_of, with_traceback
from seizurebench.errors import MethodFailure
from seizurebench.prepared.shard import Shard, fill_shard
from seizurebench.running.fit import FitJob, run_fit
from seizurebench.views.base import RemoteView, View, compute_each


def fit_with_traceback(job: FitJob) -> str:
    """What `run_fit` does."""
    try:
        return run_fit(job)
    except MethodFailure as failure:
        with_traceback(failure, traceback_of(failure))
        raise


def fill_views(shard: Shard, views: Mapping[Path, View]) -> dict[Path, MethodFailure]:
    """What `fill_shard` does, with an exception for each view that failed."""
    failures = {path: MethodFailure(cause) for path, cause in fill_shard(shard, views).items()}
    for path, failure in failures.items():
        # A submission's view runs in its own process, and has named its line from there.
        if not isinstance(views[path], RemoteView):
            failure.__cause__ = _exception_of(views[path], shard)
            with_traceback(failure, traceback_of(failure))
    return failures


def _exception_of(view: View, shard: Shard) -> BaseException | None:
    """`fill_shard` goes on with the other views and keeps only words, so this one runs again."""
    try:
        for batch in shard.batches():
            compute_each(view, batch, shard.info)
    except (Exception, SystemExit) as error:
        return error
    return None
