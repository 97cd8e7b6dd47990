"""`seizurebench data`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seizurebench.cli import common
from seizurebench.common.assignments import parse_assignments
from seizurebench.errors import InputError, unknown_name
from seizurebench.settings import data_root

if TYPE_CHECKING:
    from seizurebench.datasets.checking import DataReport

_NewFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder.")]
_Exclude = Annotated[
    list[str] | None,
    typer.Option("--exclude", metavar="NAME", help="Leave out a record, a file or a subject."),
]
_COLUMNS = {
    "subject": ("Subject", "{}"),
    "records": ("Records", "{:,}"),
    "hours": ("Hours", "{:,.2f}"),
    "channels": ("Channels", "{:g}"),
    "rate": ("Hz", "{:g}"),
    "seizures": ("Seizures", "{:,}"),
    "gaps": ("Gaps", "{:,.0f}"),
    "gap_hours": ("Gap hours", "{:,.2f}"),
    "dropout_share": ("Drop-out", "{:.1%}"),
    "labels": ("Labels", "{}"),
}


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (fetch, check, pack, simulate):
        group.command()(command)
    app.add_typer(group, name="data", help="Fetch, check, pack or simulate a dataset.")


def fetch(
    name: Annotated[
        str,
        typer.Argument(
            metavar="DATASET", help="Such as bonn or chbmit, or board for the standing board's."
        ),
    ],
    subjects: Annotated[
        list[str] | None,
        typer.Option("--subject", metavar="S", help="Only this CHB-MIT case or Bonn set."),
    ] = None,
    annotations_only: Annotated[
        bool, typer.Option("--annotations-only", help="Leave CHB-MIT's signals out.")
    ] = False,
    features: Annotated[
        bool, typer.Option("--features", help="For aes2014: band features, with no account.")
    ] = False,
    mirror: Annotated[
        str | None, typer.Option("--mirror", metavar="URL", help="In place of the publisher's.")
    ] = None,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Download a dataset into the data root, or print the steps where that needs an account."""
    from seizurebench.datasets import fetching

    folder, text = fetching.folder_of(name, data), fetching.manual_steps(name, data, features)
    report: dict[str, Any] = {"name": name, "folder": str(folder), "files": [], "steps": text}
    report["sources"] = fetching.sources_of(name)
    if not text:
        typer.echo(common.printable(fetching.credit(name)), err=as_json)
        files = fetching.fetch(
            name,
            data,
            subjects=_listed(subjects),
            annotations_only=annotations_only,
            features=features,
            mirror=mirror,
            progress=True,
        )
        report["files"] = files.to_dict("records")
        new = (files["status"] != "present").sum()
        text = f"{len(files)} files in {folder} match their checksums; {new} were downloaded now."
        if fetching.is_unpacked(name):
            how = "were unpacked now" if new else "were there already, and are left as they are"
            check = f"`seizurebench data check {name}` checks them."
            text = f"The {len(files)} files in {folder} {how}. {check}"
    _report(report, text, as_json)


def check(
    dataset: Annotated[
        str, typer.Argument(metavar="DATASET", help="A name, a folder, a table or a signal file.")
    ],
    exclude: _Exclude = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="exclude=NAME", help="As for run.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="OURS=YOURS", help="A table's column, as label=Class."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Decode only a few seconds of each EDF file.")
    ] = False,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """List a dataset's subjects, hours, seizures and gaps, and every problem found."""
    from seizurebench.datasets import checking

    left_out = _left_out(exclude, settings)
    report = checking.check(
        dataset,
        data,
        exclude=left_out,
        signals=not quick,
        progress=True,
        columns=common.column_mapping(columns),
    )
    if as_json:
        common.print_json(report.to_dict())
    else:
        _print_report(report)
    raise typer.Exit(0 if report.ok else common.BAD_INPUT)


def pack(
    out: _NewFolder,
    dataset: Annotated[
        str | None, typer.Argument(metavar="[DATASET]", help="A name or a folder of raw clips.")
    ] = None,
    track: Annotated[
        str | None,
        typer.Option(
            "--track", metavar="T", help="Export this track's folds, for other languages."
        ),
    ] = None,
    frame: Annotated[
        float | None, typer.Option("--frame", metavar="SECONDS", help="Default: 30 for long clips.")
    ] = None,
    edges: Annotated[
        str | None,
        typer.Option("--edges", metavar="HZ,HZ,...", help="Default: the standard eight bands."),
    ] = None,
    exclude: _Exclude = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="K=V", help="As for run.")
    ] = None,
    jobs: common.Jobs = 1,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Turn raw clips into a small folder of band features, or export a track's folds."""
    if track and not dataset:
        if frame or edges:
            raise InputError("--frame and --edges do not apply to --track. Remove them.")
        changes = parse_assignments(settings or [])
        _export(
            track,
            out,
            data,
            {**changes, **({"exclude": _listed(exclude)} if exclude else {})},
            as_json,
        )
        return
    if track or not dataset:
        raise InputError("Name either a dataset to pack, or a --track to export.")
    from seizurebench.datasets import packing

    folder = packing.pack(
        dataset,
        out,
        data,
        exclude=_left_out(exclude, settings),
        frame_seconds=frame,
        band_edges=_frequencies(edges) if edges else None,
        jobs=jobs,
        progress=True,
    )
    _report_folder(folder, "band features", as_json)


def simulate(
    layout: Annotated[
        str,
        typer.Argument(
            metavar="LAYOUT",
            help="aes2014, melbourne2016, melbourne2016-ecosystem, chbmit, bids, edf, bonn "
            "or folder.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Default: simulated-LAYOUT in the data root."),
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="K=V", help="A setting of the simulator.")
    ] = None,
    full_size: Annotated[
        bool, typer.Option("--full-size", help="Make each record as large as a real one.")
    ] = False,
    data: common.Data = None,
    as_json: common.Json = False,
) -> None:
    """Write simulated data in an original format."""
    from seizurebench.datasets.writers import simulated

    folder = simulated.write_simulated(
        layout,
        out or data_root(data) / f"simulated-{layout}",
        parse_assignments(settings or []),
        full_size,
        progress=True,
    )
    _report_folder(folder, "simulated data", as_json)


def _export(
    track: str, out: Path, data: Path | None, settings: dict[str, Any], as_json: bool
) -> None:
    from seizurebench.submissions.export import export_folds

    folds = export_folds(track, out, data=data, settings=settings)
    report = {"folder": str(out.absolute()), "folds": folds.to_dict("records")}
    _report(report, f"Wrote {len(folds)} folds of {track} to {out}.", as_json)


def _listed(values: list[str] | None) -> list[str]:
    return [name.strip() for value in values or [] for name in value.split(",") if name.strip()]


def _left_out(exclude: list[str] | None, settings: list[str] | None) -> list[str]:
    """Errors advise `--set exclude=NAME`, so that spelling works here too."""
    names = list(exclude or [])
    for setting in settings or []:
        key, _, value = setting.partition("=")
        if key.strip() != "exclude":
            raise unknown_name("setting", key, ["exclude"])
        names.append(re.sub(r'[\[\]"]', "", value))
    return _listed(names)


def _frequencies(text: str) -> list[float]:
    parts = _listed([text])
    if not all(re.fullmatch(r"\d*\.?\d+", part) for part in parts):
        raise InputError(f"--edges is {text!r}. Give frequencies in Hz, as in 0.1,4,8,12.")
    return [float(part) for part in parts]


def _report(report: dict[str, Any], text: str, as_json: bool) -> None:
    if as_json:
        common.print_json(report)
    else:
        print(common.printable(text))


def _report_folder(folder: Path, content: str, as_json: bool) -> None:
    sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    report = {"folder": str(folder), "files": len(sizes), "bytes": sum(sizes)}
    text = f"Wrote {sum(sizes) / 1e6:,.2f} MB of {content} to {folder}."
    _report(report, text, as_json)


def _print_report(report: "DataReport") -> None:
    content = report.to_dict()
    rows, totals = content["subjects"], content["totals"]
    for row in rows:
        row["labels"] = ", ".join(f"{n:,} {label}" for label, n in row["labels"].items()) or None
    shown = {
        key: form for key, form in _COLUMNS.items() if any(row[key] is not None for row in rows)
    }
    if report._has_only_labels:
        del shown["seizures"]
    if report.layout == "table" or (report._has_only_labels and "hours" not in shown):
        # Rows of features have no length, and their columns are not channels.
        shown = {key: shown[key] for key in ("subject", "records", "labels") if key in shown}
    cells = [
        ["?" if row[key] is None else form.format(row[key]) for key, (_, form) in shown.items()]
        for row in rows
    ]
    if rows:
        title = report.title + (" [simulated]" if report.simulated else "")
        common.print_table(title, [heading for heading, _ in shown.values()], cells)
    summary = "Subjects: {subjects:,}. People: {people:,}. Records: {records:,}."
    if "hours" in shown:
        summary += " Hours: {hours:,.1f}."
    if "seizures" in shown:
        summary += " Seizures: {seizures:,}, in {records_with_seizures:,} of the records."
    lines = [
        summary.format(**totals),
        *(f"Note: {note}" for note in report.notes),
        *(f"{p['severity'].capitalize()}: {p['message']}" for p in content["problems"]),
        *([] if content["problems"] else ["No problem found."]),
    ]
    print(common.printable("\n" + "\n".join(lines)))
