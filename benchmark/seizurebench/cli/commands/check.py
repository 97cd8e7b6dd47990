"""`seizurebench check`."""

import shlex
from typing import Annotated

import typer

from seizurebench.cli import common
from seizurebench.isolation.settings import CHECK_TIME_LIMIT_SECONDS, MEMORY_LIMIT_GIB


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    path: Annotated[str, typer.Argument(help="A submission's folder, or its name.")],
    sandbox: common.Sandbox = False,
    time_limit: common.TimeLimit = CHECK_TIME_LIMIT_SECONDS,
    memory_limit: common.MemoryLimit = MEMORY_LIMIT_GIB,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Validate a submission, and try it on a tiny simulated track."""
    from seizurebench.cli.result_table import print_tracebacks
    from seizurebench.submissions.checking import check_submission

    result = check_submission(
        path, sandbox=sandbox, time_limit_seconds=time_limit, memory_limit_gib=memory_limit
    )
    if result.status == "failed":
        verdict = f"failed. {result.reason}"
    elif result.status == "not-applicable":
        verdict = f"loads, but could not be tried on simulated data. {result.reason}"
    elif not result.ranked:
        verdict = f"runs, but would not be ranked. {' '.join(result.unranked_because)}"
    else:
        metric = "AUC" if result.about_track.task == "clips" else "event F1"
        verdict = f"works. It scores {metric} {result.score:.3f} on a tiny, easy, simulated track."
    passed = result.ranked or result.status == "not-applicable"
    if as_json:
        shown = {"method", "status", "reason", "ranked", "unranked_because", "score", "notes"}
        common.print_json({"ok": passed, **result.model_dump(include={*shown, "simulated"})})
    else:
        lines = [f"{result.method} {verdict}", *(f"  {note}" for note in result.notes)]
        if passed:
            lines.append(f"Next: seizurebench submit {shlex.quote(path)}")
        print(common.printable("\n".join(lines)))
        print_tracebacks([result])
    if not passed:
        raise typer.Exit(common.FAILED)
