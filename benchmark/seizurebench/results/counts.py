"""Counts of seizures and alarms, as tables print them."""


def count_text(count: float) -> str:
    """A mean over seeds keeps its fraction: a third of a false alarm must not read as none."""
    return f"{count:,.2f}".rstrip("0").removesuffix(".")
