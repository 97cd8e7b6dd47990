"""The cells and headers by which people say that a row counts, or that it does not."""

import re
import unicodedata

_YES = re.compile(
    r"\+?1(?:[.,]0+)?(?:e\+?0+)?|true|t|yes|y|x|\+|ja|j|oui|s[i\u00ed]|sim|wahr|vrai|vero|verdadero"
    r"|pos|positive|[\u2713\u2714\u221a]"
)
_NO = re.compile(
    r"(?:-?0|-1)(?:[.,]0+)?(?:e\+?0+)?|false|f|no|n|nein|non|nee|n\u00e3o|falsch|faux|falso"
    r"|neg|negative|[\u2717\u2718]"
)
#: What a row is called when it is no seizure, or is not to be used.
_DENIAL = re.compile(
    r"bckg|background|baseline|normal|art[ie]fact.*|(?:inter|pre|post|non)[ _-]?ictal.*|spikes?"
    r"|(?:no|non|not(?: an?)?)[ _-]?(?:seiz\w*|sz|epileptic.*)|seizure[ _-]free|pnes|false(?: .*)?"
    r"|fp|bad|noise|invalid|duplicate|ignored?|skip(?:ped)?|drop(?:ped)?|do not use"
    r"|(?:reject|discard)(?:ed)?|(?:exclud|delet|remov)ed?"
)
_DENYING_WORD = re.compile(
    r"art[ie]facts?|bad|nois[ey]|invalid|duplicated?|ignored?|skip(?:ped)?|drop(?:ped)?|false|fp"
    r"|(?:reject|discard|omit)(?:t?ed)?|(?:exclud|delet|remov)ed?|exclusion|non?(?:seizure|ictal)"
    r"|not|non|bckg|background|normal|interictal|pnes"
)


def plain_cell(cell: str) -> str:
    """The form in which cells are compared."""
    return unicodedata.normalize("NFKC", cell).strip().casefold().rstrip(".")


def truth_of(cell: str) -> bool | None:
    """What a flag such as `1.0`, `N` or `TRUE` says, or None for any other cell."""
    text = plain_cell(cell)
    return True if _YES.fullmatch(text) else False if _NO.fullmatch(text) else None


def denies(cell: str) -> bool:
    """Whether a cell says in words that its row is no seizure, or is not to be used."""
    return bool(_DENIAL.fullmatch(plain_cell(cell)))


def header_words(header: str) -> list[str]:
    """The words of `isSeizure`, `Seizure No.` or `p_1`, in lower case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W\d_]+|\d+|#", spaced.casefold())


def header_denies(header: str) -> bool:
    """Whether a yes under this header speaks against its row, as under `artifact`."""
    words = header_words(header)
    # At the end, as in `Seizure No.`, the word is a number.
    return any(map(_DENYING_WORD.fullmatch, words)) or (len(words) > 1 and words[0] == "no")
