"""Prediction files: one per fit, named by a hash of all that went into it."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel

from seizurebench.common.storage import atomic_file
from seizurebench.common.training_history import TrainingHistory
from seizurebench.errors import InputError

PREDICTIONS_FORMAT = 1


class FitRecord(BaseModel):
    format: int = PREDICTIONS_FORMAT
    #: The budget, if the method read it.
    budget: Literal["paper", "quick"] | None = None
    fit_seconds: float = 0
    predict_seconds: float = 0
    #: Processor time for both. None where the work was done on a GPU or in another process.
    cpu_seconds: float | None = None
    notes: list[str] = []
    #: How a score changed with the other test examples, if it did.
    dependence: str | None = None
    #: Whether a score changed with the order of the test examples alone.
    order_dependent: bool = False
    #: Whether the fit read its seed or drew from a generator.
    drew_random: bool = False
    #: Where it ran, and why not on a GPU if there was one.
    device: Literal["cpu", "cuda"] = "cpu"
    why_not_gpu: str = ""
    #: The choice of device that it serves. None if the method never asked, and it serves all.
    serves_device: Literal["cpu", "cuda"] | None = None
    band_weights: list[list[float]] | None = None
    #: One for each network that the fit trained.
    training: list[TrainingHistory] = []
    libraries: dict[str, str] = {}
    hardware: dict[str, str | int | float] = {}


@dataclass(frozen=True, eq=False)
class Fit:
    #: The test examples' names, and their (examples, classes) probabilities.
    examples: np.ndarray
    probabilities: np.ndarray
    record: FitRecord


def fit_path(folder: Path, key: str) -> Path:
    return folder / "predictions" / key[:2] / f"{key}.npz"


def save_fit(folder: Path, key: str, fit: Fit) -> None:
    record = np.frombuffer(fit.record.model_dump_json().encode(), np.uint8)
    with atomic_file(fit_path(folder, key)) as stream:
        np.savez_compressed(
            stream, examples=fit.examples, probabilities=fit.probabilities, record=record
        )


def load_fit(folder: Path, key: str) -> Fit | None:
    """The stored fit, or None if it is absent or damaged."""
    try:
        with (
            fit_path(folder, key).open("rb") as stream,
            np.load(stream, allow_pickle=False) as arrays,
        ):
            record = FitRecord.model_validate_json(arrays["record"].tobytes())
            fit = Fit(arrays["examples"], arrays["probabilities"], record)
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None
    return fit if record.format <= PREDICTIONS_FORMAT else None


def stored_probabilities(folder: Path, key: str) -> np.ndarray:
    if (fit := load_fit(folder, key)) is None:
        raise InputError(f"{fit_path(folder, key)}: is missing or damaged. Run the method again.")
    return fit.probabilities
