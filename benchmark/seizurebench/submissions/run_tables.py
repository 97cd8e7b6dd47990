"""`run` writes all its tracks, methods and seeds into one table, of which `score` takes one."""

from dataclasses import replace

from seizurebench.errors import InputError, some_of
from seizurebench.tables import Table
from seizurebench.tables.columns import rows_left_out

RUN_COLUMNS = ("track", "method", "seed")


def one_run(
    table: Table, track: str, method: str, name_column: str = ""
) -> tuple[Table, list[str]]:
    """The rows of one run, and notes. If no name in `name_column` repeats, all are of one."""
    notes = []
    for column, wanted in (("track", track), ("method", method), ("seed", None)):
        values = table.text(column)
        if values.nunique() < 2 or not table.text(name_column).duplicated().any():
            continue
        if wanted is None:
            wanted = values.iloc[0]
            notes.append(f"Of the file's {values.nunique()} seeds, seed {wanted} alone is scored.")
        # A varied track is labelled with its variation.
        chosen = (values == wanted) | values.str.startswith(f"{wanted} (")
        if not chosen.any():
            option = "--name" if column == "method" else "--track"
            raise InputError(
                f"{table.path}: has rows of the {column}s {some_of(values.unique())}. "
                f"Choose one with {option}."
            )
        notes += rows_left_out(table, ~chosen, f"their {column} is not {wanted}")
        table = replace(table, cells=table.cells[chosen])
    return table, notes
