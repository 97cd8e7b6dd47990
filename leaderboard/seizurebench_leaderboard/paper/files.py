"""Writes the paper's folder, which may also hold the author's own files."""

import json
import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from seizurebench import InputError
from seizurebench.board_interface import (
    digest,
    known_tracks,
    path_word,
    registered_methods,
    some_of,
    write_atomically,
)
from seizurebench_leaderboard.downloads import csv_of
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.paper.blocks import Block
from seizurebench_leaderboard.paper.figures import Drawn, figures_of
from seizurebench_leaderboard.paper.prose import Prose
from seizurebench_leaderboard.paper.tables import differences_table, scores_table
from seizurebench_leaderboard.ranking import Row

#: Holds a hash of each file as it was written. Only a file that still has it is replaced.
MANIFEST = ".seizurebench-paper.json"
MANIFEST_FORMAT = 1
_ARTICLE = r"""% Shows the other files in two columns.
% Run pdflatex article, bibtex article, and pdflatex article twice more.
\documentclass[twocolumn]{article}
\usepackage{booktabs,tabularx,graphicx,url}
\begin{document}
\sloppy
\section{Evaluation}
INPUTS
\bibliographystyle{plain}
\bibliography{references}
\end{document}
"""


def write_paper(folder: Path, blocks: Sequence[Block], command: Sequence[str]) -> list[Path]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the paper.")
    if not any(block.scored for block in blocks):
        raise InputError("None of these methods has a score, so there is nothing for a paper.")
    prose, figures = Prose(blocks), figures_of(blocks)
    files: dict[str, str | bytes] = {"methods.tex": prose.latex(), "methods.md": prose.markdown()}
    for name, table in (
        ("table", scores_table(blocks)),
        ("differences", differences_table(blocks)),
    ):
        if table:
            files |= {f"{name}.tex": table.latex(), f"{name}.md": table.markdown()}
    files["figures.tex"] = _figure_floats(figures)
    inputs = "\n".join(rf"\input{{{name}}}" for name in files if name.endswith(".tex"))
    for each in figures:
        files |= {f"figures/{each.name}.pdf": each.pdf, f"figures/{each.name}.png": each.png}
    files |= {
        "references.bib": prose.bibtex(),
        "numbers.csv": csv_of([block.record(line) for block in blocks for line in block.lines]),
        "article.tex": _ARTICLE.replace("INPUTS", inputs),
        "remake.sh": _script(folder, blocks, command),
    }
    contents = {
        name: content.encode(errors="replace") if isinstance(content, str) else content
        for name, content in files.items()
    }
    _replace_ours(folder, contents)
    return [folder / name for name in contents]


def _figure_floats(figures: Sequence[Drawn]) -> str:
    lines = [r"% Needs \usepackage{graphicx}. From another folder, add this one to \graphicspath."]
    for each in figures:
        lines += [
            r"\begin{figure}[tp]",
            r"\centering",
            rf"\includegraphics{{figures/{each.name}.pdf}}",
            rf"\caption{{{latex_text(each.caption)}}}",
            rf"\label{{fig:{each.name}}}",
            r"\end{figure}",
        ]
    return "\n".join(lines) + "\n"


def _script(folder: Path, blocks: Sequence[Block], command: Sequence[str]) -> str:
    rows = [(line.label, row) for b in blocks if b.board for line in b.lines for row in line.rows]
    comments = [
        "Makes this folder again from the stored results. Those were made as follows. Run in a",
        "new results folder, they would lack the other tries that the verdicts allow for.",
        *(f"  {_origin(label, row)}" for label, row in rows),
    ]
    # A line break in a name must not end the comment.
    commented = ["# " + "".join(c if c.isprintable() else "?" for c in each) for each in comments]
    back = shlex.quote(os.path.relpath(Path.cwd().resolve(), folder.resolve()))
    again = shlex.join([*command, "--paper", path_word(folder)])
    return "\n".join(["#!/bin/sh", *commented, f'cd "$(dirname "$0")"/{back} &&', again]) + "\n"


def _origin(label: str, row: Row) -> str:
    result, command = row.result, row.result.provenance.command
    if row.run.from_standing:
        return f"{command}  (a row of the standing board)"
    words = shlex.split(command)
    place = words[2] if len(words) > 2 else ""
    # Results of earlier releases do not say `from_objects`, so the names must also be found.
    is_named = result.isolation or result.about_method.name in registered_methods()
    is_found = is_named and (place in known_tracks() or Path(place).exists())
    if not result.provenance.from_objects and (result.self_reported or is_found):
        return command
    return f"{label} on {result.track_label} was run from Python, with the author's own objects."


def _replace_ours(folder: Path, contents: Mapping[str, bytes]) -> None:
    earlier = _listed(folder)
    found = {
        name: digest((folder / name).read_bytes())
        for name in (*contents, *earlier)
        if (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder.resolve())
    }
    ours = {name for name in found if found[name] in earlier.get(name, ())}
    hashes = {name: digest(content) for name, content in contents.items()}
    changed = [name for name in contents if found.get(name) != hashes[name]]
    if theirs := [name for name in changed if (folder / name).exists() and name not in ours]:
        raise InputError(
            f"{folder}: {some_of(theirs)} would be overwritten, but you have written or edited "
            f"{'them' if theirs[1:] else 'it'}. Move your version away, or name another folder."
        )
    # Old and new hashes are listed first, so that a later call can finish an interrupted one.
    _list(folder, earlier | {name: [*earlier.get(name, ()), hashes[name]] for name in contents})
    for name in changed:
        write_atomically(folder / name, contents[name])
    for name in ours - contents.keys():
        (folder / name).unlink()
    _list(folder, {name: [own] for name, own in hashes.items()})


def _listed(folder: Path) -> dict[str, list[str]]:
    try:
        files = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {str(name): list(hashes) for name, hashes in files.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _list(folder: Path, hashes: Mapping[str, Sequence[str]]) -> None:
    manifest = {"format": MANIFEST_FORMAT, "files": hashes}
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
