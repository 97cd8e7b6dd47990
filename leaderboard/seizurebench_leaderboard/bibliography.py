"""BibTeX for a track, its data and its methods."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from seizurebench import Result
from seizurebench.board_interface import is_baseline, known_datasets, registered_methods, slug
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.ranking import Board

#: The keys in references.bib, by built-in dataset and by the first word of a baseline's citation.
_OF_DATASET = {
    "aes2014": ["brinkmann2016"],
    "bonn": ["andrzejak2001"],
    "chb01-bandpower": ["shoeb2009", "guttag2010"],
    "chbmit": ["shoeb2009", "guttag2010"],
    "chbmit-clips": ["shoeb2009", "guttag2010"],
    "kramer2008": ["kramer2008"],
    "melbourne2016": ["kuhlmann2018"],
    "melbourne2016-features": ["kuhlmann2018"],
    "siena": ["detti2020data", "dan2024"],
    "siena-clips": ["detti2020", "detti2020data"],
}
_OF_BASELINE = {
    "Barachant": "barachant2016",
    "Gotman": "gotman1982",
    "Hills": "hills2014",
    "Karoly": "karoly2017",
    "Korshunova": "korshunova2015",
    "Lawhern": "lawhern2018",
    "Moazen": "moazen2021",
    "Ruggeri": "ruggeri2019",
    "Shoeb": "shoeb2010",
    "Suchak,": "suchak",
    "Tapson's": "tapson2014",
    "Terbouche": "terbouche2020",
    "Truong": "truong2018",
}
#: How a citation begins, as in `Kramer, Kolaczyk and Kirsch (2008)` or `Truong et al. (2018)`.
_AUTHORS_AND_YEAR = re.compile(r"([^()\d:;]{1,120}?) \((\d{4})\)")
#: BibTeX prints this name as "et al.".
_OTHERS = "others"
_AUTHORS = ["The seizurebench contributors"]


def bibtex(board: Board) -> str:
    about = board.about
    year = max(row.result.provenance.created for row in board.rows)[:4]
    track = _misc(
        f"seizurebench-{board.slug}",
        _AUTHORS,
        title=f"seizurebench: the track {board.first.track_label}, version {about.version}",
        note=f"Contest {board.contest[:8]}",
        year=year,
    )
    scored = (row.result for row in board.rows if row.result.score is not None)
    methods = {each.about_method.name or each.method: each for each in scored}
    of_methods = [entry for name in sorted(methods) for entry in method_entries(methods[name])]
    return joined([track, *data_entries(board), *of_methods])


def joined(entries: Iterable[str]) -> str:
    """The content of a .bib file."""
    return "\n\n".join(dict.fromkeys(entries)) + "\n"


def key_of(entry: str) -> str:
    return entry.partition("{")[2].partition(",")[0]


def software_entry(version: str, year: str) -> str:
    title = "seizurebench: a leakage-safe benchmark for EEG seizure prediction and detection"
    return _misc("seizurebench", _AUTHORS, title=title, note=f"Version {version}", year=year)


def data_entries(board: Board) -> list[str]:
    """A citation that we hold no entry for becomes a `@misc` with its text as the note."""
    about = board.about
    dataset = str(about.rules.get("dataset"))
    if dataset in _OF_DATASET and _same_work(about.citation, known_datasets()[dataset].citation):
        return [_known_entries()[key] for key in _OF_DATASET[dataset]]
    if not about.citation:
        return []
    return [_cited(f"data-{board.slug}", about.dataset, [], about.citation)]


def method_entries(result: Result) -> list[str]:
    """The same for a method's paper, or else its authors."""
    method, name = result.about_method, result.about_method.name or result.method
    key = _OF_BASELINE.get(method.citation.partition(" ")[0])
    if key and method.citation in _citations_of_baselines():
        return [_known_entries()[key]]
    if not (method.citation or method.authors):
        return []
    return [_cited(f"method-{slug(name)}", name, method.authors, method.citation)]


@cache
def _citations_of_baselines() -> set[str]:
    return {entry.citation for entry in registered_methods().values() if is_baseline(entry)}


def _same_work(citation: str, ours: str) -> bool:
    """By authors and year. A folder's dataset.toml may word the rest in its own way."""
    found, wanted = _AUTHORS_AND_YEAR.match(citation), _AUTHORS_AND_YEAR.match(ours)
    return bool(found and wanted and found[0] == wanted[0])


def _cited(key: str, title: str, authors: list[str], citation: str) -> str:
    """With the authors and the year that the citation begins with, if it does."""
    found = _AUTHORS_AND_YEAR.match(citation)
    names = re.split(r",? (?:and|&) |, ", found[1].replace(" et al.", "")) if found else []
    if not found or not all(map(_is_name, names)):
        return _misc(key, authors, title=title, note=citation)
    names += [_OTHERS] * found[1].endswith(" et al.")
    return _misc(key, authors or names, title=title, note=citation, year=found[2])


def _is_name(text: str) -> bool:
    particles = ("van", "von", "der", "den", "de", "la", "del", "di")
    return all(word[0].isupper() or word in particles for word in text.split()) and len(text) > 2


def _misc(key: str, authors: list[str], **fields: str) -> str:
    texts = {name: _text(text) for name, text in fields.items()}
    # Braces keep a name whole, and a title's capitals.
    author = " and ".join(name if name == _OTHERS else f"{{{_text(name)}}}" for name in authors)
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
