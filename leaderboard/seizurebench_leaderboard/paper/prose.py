"""The paper's text on methods. Every figure and every caveat in it is read from the results."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from seizurebench import Result, __version__
from seizurebench.board_interface import (
    SPLITS,
    builtin_tracks,
    format_value,
    how_chosen,
    metric_named,
)
from seizurebench_leaderboard import bibliography
from seizurebench_leaderboard.code_spans import without_backticks
from seizurebench_leaderboard.latex.text import latex_text
from seizurebench_leaderboard.paper.blocks import Block, PaperLine
from seizurebench_leaderboard.paper.tables import markdown_text
from seizurebench_leaderboard.questions import QUESTIONS
from seizurebench_leaderboard.ranking import Board, Row
from seizurebench_leaderboard.wording import counted, listed

_SPLITS = {
    "holdout": "tests on a fixed, held-out set",
    "sequence": "keeps the clips of each seizure or hour together",
    "leave-one-seizure-out": "tests each seizure once, with no part of it in training",
    "grouped": "keeps each group of related examples on one side",
    "leave-one-subject-out": "tests each person once, with a model that was trained on the others",
    "grouped-subjects": "keeps each person on one side, so that models are tested on new people",
    "forward": "trains only on the time before that which it tests",
    "random-clips": "shuffles clips, which leaks",
    "ordered-clips": "ignores which clips belong together, which leaks",
    "random-windows": "shuffles windows, which leaks",
}
_TIME_RULES = ("window", "stride", "segment", "ahead", "horizon", "occurrence", "lead", "embargo")
#: A spread holds each unit by itself up to this many, and then only blocks of them.
_MOST_COUNTED_UNITS = 99
#: Stands for the methods in a statement. No text from a result holds it.
_WHO = "\0"


class Sentence(NamedTuple):
    text: str
    #: The BibTeX entries that it cites, at its end.
    cites: Sequence[str] = ()


class Prose:
    """Paragraphs by their headings."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        tracks = [block for block in blocks if block.board and block.scored]
        self._paragraphs = {
            "Data": [*_opening(tracks), *(each for block in tracks for each in _data(block))],
            "Methods": list(_methods(tracks)),
            "Statistics": list(
                _statistics(tracks, [b for b in blocks if b.scored and not b.board])
            ),
            "Notes and limits": list(_limits(tracks)),
            "Versions": list(_versions(tracks)),
        }

    def latex(self) -> str:
        return self._written(
            r"\paragraph{{{}.}}", latex_text, lambda keys: rf"~\cite{{{','.join(keys)}}}"
        )

    def markdown(self) -> str:
        """With citations as Pandoc reads them."""
        return self._written("**{}.**", markdown_text, lambda keys: f" [@{'; @'.join(keys)}]")

    def bibtex(self) -> str:
        sentences = (each for paragraph in self._paragraphs.values() for each in paragraph)
        return bibliography.joined(entry for each in sentences for entry in each.cites)

    def _written(
        self, heading: str, escaped: Callable[[str], str], cited: Callable[[list[str]], str]
    ) -> str:
        def written(sentence: Sentence) -> str:
            keys = list(map(bibliography.key_of, sentence.cites))
            text = escaped(without_backticks(sentence.text).strip().removesuffix("."))
            return f"{text}{cited(keys) if keys else ''}."

        paragraphs = (
            "\n".join([heading.format(name), *map(written, sentences)])
            for name, sentences in self._paragraphs.items()
            if sentences
        )
        return "\n\n".join(paragraphs) + "\n"


def _scored(tracks: Sequence[Block]) -> list[tuple[Block, PaperLine, Row]]:
    """In the order of the methods, and then of the tracks."""
    found = [(block, line, line.rows[0]) for block in tracks for line in block.scored]
    return sorted(found, key=lambda each: each[1].place)


def _opening(tracks: Sequence[Block]) -> Iterator[Sentence]:
    year = max(row.result.provenance.created for _, _, row in _scored(tracks))[:4]
    yield Sentence(
        "We compared the methods with seizurebench, which gives all of them the same examples, "
        "folds and scoring",
        [bibliography.software_entry(__version__, year)],
    )


def _data(block: Block) -> Iterator[Sentence]:
    assert block.board
    board, result = block.board, block.scored[0].rows[0].result
    about, subjects = result.about_track, len(result.subject_sizes or result.subjects)
    dataset = (
        f"the dataset \N{LEFT DOUBLE QUOTATION MARK}{about.dataset}\N{RIGHT DOUBLE QUOTATION MARK}"
    )
    yield Sentence(
        f"The track {result.track_label}, version {about.version}, uses {dataset}"
        + ", which is simulated and no real EEG" * result.simulated,
        bibliography.data_entries(board),
    )
    # Data that names no patients has one subject, which is no count of its people.
    whose = f" from {counted(subjects, 'subject')}" * (subjects > 1)
    if about.split == "none":
        yield Sentence(f"Detections were scored on whole recordings{whose}")
    else:
        tested = counted(about.examples, "example" if about.task == "clips" else "window")
        yield Sentence(f"It tests {tested}{whose}, in the classes {listed(about.classes or ['?'])}")
        yield from _split(result, subjects)
    rules = {name: about.rules.get(f"{name}_seconds") for name in _TIME_RULES}
    if times := [f"{name} {seconds:,g} s" for name, seconds in rules.items() if seconds]:
        yield Sentence(f"Its times are: {', '.join(times)}")
    yield from map(Sentence, filter(None, [how_chosen(result.thresholding)]))
    yield Sentence(f"The score is the {_in_a_sentence(board.metric)}")


def _split(result: Result, subjects: int) -> Iterator[Sentence]:
    about = result.about_track
    does = _SPLITS.get(about.split, "is of the user's own making")
    alone = about.split in SPLITS and not SPLITS[about.split].cross_subject and subjects > 1
    folds = counted(about.folds, "fold") + " in all" * alone
    yield Sentence(f"The split ({about.split}, {folds}) {does}")
    if alone:
        yield Sentence("Each subject has models of its own")


def _methods(tracks: Sequence[Block]) -> Iterator[Sentence]:
    scored = _scored(tracks)
    first_results = {line.label: row.result for _, line, row in reversed(scored)}
    for label in dict.fromkeys(line.label for _, line, _ in scored):
        result = first_results[label]
        settings = _settings(result, label)
        named = f"{label} ({settings})" if settings else label
        description = result.about_method.description or "A method of our own"
        yield Sentence(f"{named}: {description}", bibliography.method_entries(result))
    for topic in (_seeds, _tries):
        yield from _of_methods(tracks, [(block, line, topic(row)) for block, line, row in scored])


def _of_methods(
    tracks: Sequence[Block], said: Iterable[tuple[Block, PaperLine, str]]
) -> Iterator[Sentence]:
    """Each statement once, for all the methods that it holds for on the same tracks.

    A statement has `_WHO` in their place, or else it follows their names.
    """
    where: dict[tuple[str, str], list[str]] = defaultdict(list)
    for block, line, statement in said:
        where[line.label, statement].append(block.name)
    scored_on = defaultdict(set)
    for block, line, _ in _scored(tracks):
        scored_on[line.label].add(block.name)
    who: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (label, statement), names in where.items():
        is_general = len(tracks) == 1 or set(names) == scored_on[label]
        who[statement, "" if is_general else f" on {listed(names)}"].append(label)
    for (statement, on_tracks), labels in who.items():
        named = listed(labels) + on_tracks
        if statement:
            yield Sentence(
                statement.replace(_WHO, named) if _WHO in statement else f"{named}: {statement}"
            )


def _settings(result: Result, label: str) -> str:
    """Its full name where the paper has another, and the parameters that the name lacks."""
    parameters = result.about_method.parameters
    is_wrapped = any(name.startswith("estimator__") for name in parameters)
    plain = [
        f"{name}={format_value(value)}"
        for name, value in parameters.items()
        if isinstance(value, bool | int | float | str) and "__" not in name and not is_wrapped
        if not re.search(rf"[:,]{re.escape(name)}=", result.method)
    ]
    base, _, changed = result.method.partition(":")
    full = [base] * (label.partition(":")[0] != base) + [changed] * (label != result.method)
    return ", ".join(filter(None, [*full, *plain])).replace(",", ", ").replace(",  ", ", ")


def _seeds(row: Row) -> str:
    result, seed = row.result, row.result.provenance.seed
    if len(result.seed_scores) > 1:
        return f"The mean over {len(result.seed_scores)} seeds is given for {_WHO}"
    if result.random:
        which = f", number {seed}," * bool(seed)
        return f"Only one seed{which} was run for {_WHO}, so luck may play a part"
    return "" if result.random is None else f"The seed makes no difference to {_WHO}"


def _tries(row: Row) -> str:
    result = row.result
    if result.tries > 1:
        which, verb = ("the best", "are") if result.is_best_try else ("one", "may be")
        return (
            f"For {_WHO} we report {which} of {result.tries} versions or settings that were scored "
            f"on the same test examples, so the score and its own interval {verb} optimistic"
        )
    if row.run.from_standing:
        return f"The results of {_WHO} are those of the standing leaderboard"
    return (
        "" if result.ignores_the_signal else f"No other version or setting of {_WHO} is on record"
    )


def _by_track(said: Iterable[tuple[Block, str]], tracks: int) -> Iterator[Sentence]:
    """Each phrase once, with the tracks that it holds for unless that is all of them."""
    where: dict[str, dict[str, None]] = defaultdict(dict)
    for block, phrase in said:
        where[phrase][block.name] = None
    for phrase, names in where.items():
        if phrase and len(names) < tracks:
            yield Sentence(f"On {listed(names)}, {phrase}")
        elif phrase:
            yield Sentence(phrase[0].upper() + phrase[1:])


def _kind_of_interval(result: Result) -> str:
    if metric_named(result.about_track.metric).needs_base_rates:
        return "combined from Wilson's for seizures and a gamma interval for the other time"
    return "Wilson's" if result.spread and result.spread.bounds else "Student's"


def _statistics(tracks: Sequence[Block], questions: Sequence[Block]) -> Iterator[Sentence]:
    scored = _scored(tracks)
    results = [row.result for _, _, row in scored]
    with_spread = [result for result in results if result.spread and result.interval]
    if with_spread:
        kinds = map(_kind_of_interval, with_spread)
        yield Sentence(
            f"The 95% intervals are {listed(dict.fromkeys(kinds))}, from the variance between "
            "independent units"
            + ", with that between seeds added"
            * any(r.seed_scores for r in with_spread)
        )
    yield from _by_track(((block, _units(block)) for block in tracks), len(tracks))
    if any(line.pair for _, line, _ in scored):
        yield Sentence("Two methods are compared by a paired, two-sided t-test over those units")
    if any(line.verdict for _, line, _ in scored):
        yield Sentence(
            "A method is called behind if another that the leaderboard ranks leads it in one-sided "
            "paired tests, which allow for the number of rivals and call a truly best method "
            "behind in at most 5% of cases. Its shortfall is a simultaneous 95% bound on its "
            "distance from the truly best"
        )
    if any(result.tries > 1 for result in results):
        yield Sentence(
            "Every test of a lead, and the interval of that lead, has a Bonferroni correction for "
            "the number of versions and settings that were tried"
        )
    yield from _against_chance(tracks)
    for block in questions:
        question = block.name.partition(",")[0]
        weights = QUESTIONS[question]
        in_ratio = " to ".join(f"{weight:g}" for weight in weights.values())
        weighted = f", weighted {in_ratio} by their people" * (len(set(weights.values())) > 1)
        yield Sentence(f"The score for {question} is the mean of {listed(weights)}{weighted}")


def _units(block: Block) -> str:
    results = [line.rows[0].result for line in block.scored]
    result = next((each for each in results if each.spread and each.interval), results[0])
    if not (result.spread and result.interval):
        return f"there is no interval. {result.undefined.get('interval', '')}"
    named = re.search(r"units are ([^.]+)\.", result.resampling)
    units = named[1] if named else "the tested examples"
    if result.spread.new_people:
        people = sum(map(len, result.spread.strata))
        units = f"the {people} people" if people <= _MOST_COUNTED_UNITS else "people"
    refitted = (
        f", and the variance is multiplied by {result.spread.refitting:g} because the folds train "
        "on each other's test data"
    )
    return f"the units are {units}{refitted * result.spread.refitted}"


def _against_chance(tracks: Sequence[Block]) -> Iterator[Sentence]:
    lines = [(b, line) for b, line, row in _scored(tracks) if not row.result.ignores_the_signal]
    answers = {block.above_chance(line) for block, line in lines}
    if answers - {"not tested"}:
        on_clips = all(block.board and block.board.about.task == "clips" for block in tracks)
        how = " by permuting labels between whole groups" * on_clips
        yield Sentence(f"Scores were tested against chance{how}, at the 5% level")
    if answers == {"yes"}:
        yield Sentence("Every method that reads the signal was above chance")
    for answer, words in (("no", "not above chance"), ("not tested", "not tested against chance")):
        for block in tracks:
            own = [line.label for b, line in lines if b is block and b.above_chance(line) == answer]
            if own:
                verb = "were" if own[1:] else "was"
                yield Sentence(f"On {block.name}, {listed(own)} {verb} {words}")


def _limits(tracks: Sequence[Block]) -> Iterator[Sentence]:
    for block in tracks:
        assert block.board
        own = list(dict.fromkeys(_limits_of_track(block.board, block)))
        if own and len(tracks) > 1:
            own[0] = f"{block.name}: {own[0]}"
        yield from map(Sentence, own)
    lines = [(block, line) for block in tracks for line in block.lines]
    said = [(block, line, limit) for block, line in lines for limit in _limits_of_method(line)]
    yield from _of_methods(tracks, said)
    results = [row.result for _, _, row in _scored(tracks)]
    if any(each.track in builtin_tracks() and not each.simulated for each in results):
        yield Sentence(
            "The test labels of the benchmark's tracks are public, and tries that were made "
            "elsewhere could not be counted"
        )


def _limits_of_track(board: Board, block: Block) -> Iterator[str]:
    results = [line.rows[0].result for line in block.scored]
    about = results[0].about_track
    if all(each.input == "features" for each in results):
        yield "The methods were given stored features, and no raw signals."
    yield from about.notes
    yield from (f"{name} was left out: {why}" for name, why in about.left_out.items())
    yield from (caution for each in results for caution in each.cautions)
    found = (finding for each in results for finding in each.findings)
    yield from (f"The split leaks: {f['message']}" for f in found if f.get("severity") == "leak")
    if board.first.variation:
        yield "The track's settings were changed, so the leaderboard ranks no method on it."


def _limits_of_method(line: PaperLine) -> Iterator[str]:
    if not line.rows:
        yield f"There is no run of {_WHO}"
        return
    row, result = line.rows[0], line.rows[0].result
    if result.status != "ok":
        failed = result.status == "failed"
        yield (
            f"The run of {_WHO} failed"
            if failed
            else f"There is no score of {_WHO}. {result.reason}"
        )
        return
    # The track's own limits have said these.
    said = ("The track was varied", "The split ")
    yield from (why for why in result.unranked_because if not why.startswith(said))
    yield from filter(None, [result.withdrawn_because, row.cap])
    if row.declares_tuning:
        yield f"The settings of {_WHO} were chosen with the test examples in view, an advantage"
    if result.about_method.departures and result.about_method.citation:
        yield f"The leaderboard lists the departures of {_WHO} from the original"
    if row.run.outdated:
        yield f"The code or the benchmark has changed since the run of {_WHO}"


def _versions(tracks: Sequence[Block]) -> Iterator[Sentence]:
    libraries: dict[str, dict[str, None]] = defaultdict(dict)
    of_methods: dict[str, dict[str, None]] = defaultdict(dict)
    for _, line, row in _scored(tracks):
        for name, version in row.result.provenance.libraries.items():
            libraries[name][version] = None
        if version := row.result.about_method.version or "":
            of_methods[line.label][version] = None
    if used := [f"{name} {' or '.join(versions)}" for name, versions in libraries.items()]:
        yield Sentence(f"The methods ran with {listed(used)}")
    if hashes := [f"{' or '.join(own)} for {label}" for label, own in of_methods.items()]:
        yield Sentence(f"The hashes of their code are {listed(hashes)}")
    yield Sentence(f"The comparison was made with seizurebench {__version__}")


def _in_a_sentence(title: str) -> str:
    """A metric's title, whose first word loses its capital unless it is an abbreviation."""
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]
