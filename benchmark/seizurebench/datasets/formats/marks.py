"""What the text of an annotation says: a seizure, its onset or end, or a cut in the recording."""

import re
import unicodedata
from functools import lru_cache

from seizurebench.tables.verdicts import denies, truth_of

_WORD = r"(?:sz|seiz|seizure|ictal)(?: event)?(?: ?\d+)?"
_SOURCE = r"(?:eeg|electrographic|definite|unequivocal)"
# SzCORE's types and subtypes, plain words, and the codes of the TUH corpus.
_WHOLE = re.compile(rf"(?:{_SOURCE} )?{_WORD}|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz")
_SUBTYPE = re.compile(r"sz[_-]\w[\w-]*")


def _mark(noun: str, verbs: str) -> re.Pattern[str]:
    """The noun stands alone, but a verb needs the word seizure: "recording start" is no onset."""
    before = rf"(?:{_SOURCE} )?(?:(?:{_WORD} ?)?{noun}|{_WORD} ?(?:{verbs}))(?: \d+)?"
    return re.compile(rf"{before}|(?:{noun}|{verbs})(?: of)? {_WORD}")


_ONSET = _mark("onset", "starts?|begins?|on")
_OFFSET = _mark("offset", "ends?|stops?|off|over")
# What may well be a seizure, also in the languages of other large epilepsy centres.
_MENTION = re.compile(
    r"\b(?:sz\d*|gtcs?|fbtcs?|crises?|crisis?|napad\w*)\b|seiz|convuls|anfall|aanval"
    r"|(?<!post )(?<!pre )(?<!inter )\bictal|(?:clinical|eeg|electrographic) (?:onset|start)"
    r"|^\W*onset\b|\u767a\u4f5c|\u53d1\u4f5c|\u043f\u0440\u0438\u0441\u0442\u0443\u043f"
)
_HEDGE = re.compile(r"\?|\b(?:possibl[ey]|probabl[ey]|suspect\w*|unclear|uncertain|maybe|like)\b")
#: BrainVision's marker types that say nothing of the event. MNE puts them before a slash, and its
#: exports to other formats keep them.
_PLAIN_TYPE = re.compile(r"^(?:comments?|annotations?|events?|markers?|notes?|userdefined)\s*/")
_JOINS = ("new segment", "boundary", "edge boundary", "bad boundary")
#: EEGLAB's boundary, where the types of events are numbers.
_EEGLAB_JOIN = re.compile(r"-99(?:\.0*)?")
#: MNE exports an annotation of one channel as `seizure@@C3`.
_BEFORE_A_CHANNEL = "@@"

#: The kinds of text that count as a seizure, or as a part of one.
MARKS = ("whole", "onset", "offset")


@lru_cache(maxsize=1 << 12)
def kind_of(text: str) -> str:
    """One of `MARKS`, or `mention` for what may be a seizure, or nothing."""
    lower = unicodedata.normalize("NFKC", text).partition(_BEFORE_A_CHANNEL)[0].strip().lower()
    lower = _PLAIN_TYPE.sub("", lower).strip()
    words = " ".join(re.split(r"[\s_#:.,!/-]+", lower)).strip()
    if _ONSET.fullmatch(words):
        return "onset"
    if _OFFSET.fullmatch(words):
        return "offset"
    if _WHOLE.fullmatch(words) or _SUBTYPE.fullmatch(lower):
        return "whole"
    return "mention" if _MENTION.search(words) else ""


def channel_of(text: str) -> str:
    """The one channel that an annotation is of, if any."""
    return text.partition(_BEFORE_A_CHANNEL)[2]


def is_hedged(text: str) -> bool:
    """Whether the writer was in doubt, as in `possible seizure`."""
    return bool(_HEDGE.search(text.lower()))


def is_join(text: str) -> bool:
    """Whether the recording was paused here, or a part was cut out."""
    plain = text.partition("/")[0].strip().lower().replace("_", " ")
    return plain in _JOINS or bool(_EEGLAB_JOIN.fullmatch(plain))


def is_bare_edge(kind: str, description: str) -> bool:
    """Beside a type such as `sleep`, a bare `onset` is that of something else than a seizure."""
    generic = re.fullmatch(r"(?i)\W*\d*|comments?|annotations?|events?|markers?|notes?", kind)
    return not generic and description.lower() in ("onset", "offset")


def marker_text(text: str) -> str:
    """What a BrainVision marker says, which MNE gives as `type/description`.

    The description may have slashes of its own, and the seizure may be named in either part.
    """
    kind, _, description = (part.strip() for part in text.partition("/"))
    if not description or is_join(kind):
        return kind
    if kind_of(kind) == "whole" and kind_of(pair := f"{kind} {description}") in MARKS:
        return pair
    in_doubt = is_hedged(text) or denies(kind) or denies(description)
    if kind_of(kind) in MARKS:
        taken_back = in_doubt or truth_of(description) is False
        # In brackets, the description keeps the whole from reading as a plain mark.
        return f"{kind} ({description})" if taken_back else kind
    if (in_doubt or kind_of(kind) or is_bare_edge(kind, description)) and kind_of(description):
        return description if _PLAIN_TYPE.match(text.lower()) else f"{kind} ({description})"
    return text if kind_of(kind) else description
