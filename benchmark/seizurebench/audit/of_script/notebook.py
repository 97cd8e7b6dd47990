"""Reads a notebook's cells."""

import json
from pathlib import Path

from seizurebench.errors import InputError


def read_cells(path: Path) -> list[str]:
    """The text of each code cell."""
    try:
        notebook = json.loads(path.read_bytes())
        sheets = notebook.get("worksheets", [notebook])
        cells = [cell for sheet in sheets for cell in sheet["cells"] if cell["cell_type"] == "code"]
        texts = ["".join(cell.get("source", cell.get("input", ""))) for cell in cells]
        language = notebook.get("metadata", {}).get("kernelspec", {}).get("language", "python")
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is not a Jupyter notebook ({error!r}).") from None
    if not language.lower().startswith("python"):
        raise InputError(f"{path}: is written in {language}. Only Python can be audited.")
    return texts
