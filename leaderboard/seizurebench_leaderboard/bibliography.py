"""BibTeX for a track, its data and its methods."""

import re
from functools import cache
from pathlib import Path

from seizurebench.common.storage import slug
from seizurebench.datasets.catalog import known_datasets
from seizurebench.registry.installed import is_baseline, registered_methods
from seizurebench_leaderboard.downloads import latex_text
from seizurebench_leaderboard.ranking import Board

#: The keys in references.bib, by built-in dataset and by the first word of a baseline's citation.
_OF_DATASET = {
    "aes2014": ["brinkmann2016"],
    "bonn": ["andrzejak2001"],
    "chb01-bandpower": ["shoeb2009", "guttag2010"],
    "chbmit": ["shoeb2009", "guttag2010"],
    "kramer2008": ["kramer2008"],
    "melbourne2016": ["kuhlmann2018"],
    "siena-clips": ["detti2020", "detti2020data"],
}
_OF_BASELINE = {
    "Gotman": "gotman1982",
    "Karoly": "karoly2017",
    "Korshunova": "korshunova2015",
    "Lawhern": "lawhern2018",
    "Moazen": "moazen2021",
    "Ruggeri": "ruggeri2019",
    "Shoeb": "shoeb2010",
    "Suchak,": "suchak",
    "Terbouche": "terbouche2020",
    "Truong": "truong2018",
}


def bibtex(board: Board) -> str:
    """A citation that we hold no entry for becomes a `@misc` with its text as the note."""
    about, known = board.about, _known_entries()
    year = max(row.result.provenance.created for row in board.rows)[:4]
    entries = [
        _misc(
            f"seizurebench-{board.slug}",
            ["The seizurebench contributors"],
            title=f"seizurebench: the track {board.first.track_label}, version {about.version}",
            note=f"Contest {board.contest[:8]}",
            year=year,
        )
    ]
    dataset = str(about.rules.get("dataset"))
    if dataset in _OF_DATASET and about.citation == known_datasets()[dataset].citation:
        entries += [known[key] for key in _OF_DATASET[dataset]]
    elif about.citation:
        entries.append(_misc(f"data-{board.slug}", [], title=about.dataset, note=about.citation))
    ours = {entry.citation for entry in registered_methods().values() if is_baseline(entry)}
    scored = (row.result for row in board.rows if row.result.score is not None)
    methods = {each.about_method.name or each.method: each.about_method for each in scored}
    for name, method in sorted(methods.items()):
        key = _OF_BASELINE.get(method.citation.partition(" ")[0])
        if key and method.citation in ours:
            entries.append(known[key])
        elif method.citation or method.authors:
            entries.append(
                _misc(f"method-{slug(name)}", method.authors, title=name, note=method.citation)
            )
    return "\n\n".join(dict.fromkeys(entries)) + "\n"


def _misc(key: str, authors: list[str], **fields: str) -> str:
    texts = {name: _text(text) for name, text in fields.items()}
    # Braces keep a name whole, and a title's capitals.
    author = " and ".join(f"{{{_text(name)}}}" for name in authors)
    texts = {"author": author, **texts, "title": f"{{{texts['title']}}}"}
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in texts.items() if text)
    return f"@misc{{{key},\n{lines}}}"


def _text(text: str) -> str:
    """BibTeX counts even escaped braces, and some readers begin an entry at any at sign."""
    escaped = latex_text(text).replace("@", "{@}")
    return escaped.replace(r"\{", r"\textbraceleft{}").replace(r"\}", r"\textbraceright{}")


@cache
def _known_entries() -> dict[str, str]:
    text = Path(__file__).with_name("references.bib").read_text(encoding="utf-8")
    return {found[1]: found[0] for found in re.finditer(r"@\w+\{(\w+),.*?\n\}", text, re.DOTALL)}
