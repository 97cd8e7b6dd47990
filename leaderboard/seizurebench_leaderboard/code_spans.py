"""Messages are written for the terminal, with `backticks` round code. Pages set that as code.

It is done once to a finished page, so that no template has to think of it. By then all text is
escaped, so every `<` begins a tag of ours, and nothing that a user wrote can become markup.
"""

import re

_CODE_SPAN = re.compile(r"`([^`\n]+)`")

_TAG = re.compile(r"(<[^>]*>)")
#: A command or a BibTeX entry is copied as it stands.
_VERBATIM = re.compile(r"<(/?)(?:pre|code|script)\b")
#: These elements and attributes hold text alone.
_PLAIN = re.compile(r"<(/?)(?:title|option|svg)\b")
_SHOWN_ATTRIBUTE = re.compile(r' (?:title|aria-label)="[^"]*"')


def with_code_spans(page: str) -> str:
    if "`" not in page:
        return page
    pieces, verbatim, plain = [], 0, 0
    for piece in _TAG.split(page):
        if piece.startswith("<"):
            verbatim += _depth_change(_VERBATIM, piece)
            plain += _depth_change(_PLAIN, piece)
            pieces.append(_SHOWN_ATTRIBUTE.sub(lambda found: without_backticks(found[0]), piece))
        elif verbatim:
            pieces.append(piece)
        elif plain:
            pieces.append(without_backticks(piece))
        else:
            pieces.append(_CODE_SPAN.sub(r"<code>\1</code>", piece))
    return "".join(pieces)


def without_backticks(text: str) -> str:
    return _CODE_SPAN.sub(r"\1", text)


def _depth_change(element: re.Pattern[str], tag: str) -> int:
    found = element.match(tag)
    return 0 if not found else -1 if found[1] else 1
