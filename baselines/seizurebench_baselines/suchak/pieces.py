"""Suchak's six pieces per 10-minute clip."""

from abc import abstractmethod

import numpy as np

import seizurebench as sb

PIECE_SECONDS = 100
_LEAST_SAMPLES = 8


def count_pieces(info: sb.ExampleInfo) -> int:
    return max(1, round(info.seconds / PIECE_SECONDS))


class PerPiece(sb.views.View):
    """A view whose last axis runs through the example's pieces."""

    @abstractmethod
    def of_piece(self, piece: np.ndarray, rate: float) -> np.ndarray:
        """(rows, columns) from one piece of (channels, time)."""

    def plan(self, info: sb.ExampleInfo) -> sb.views.ViewPlan:
        info.require_raw()
        if info.samples < _LEAST_SAMPLES:
            raise sb.NotApplicable(
                f"Its spectra need examples of {_LEAST_SAMPLES} samples or more."
            )
        seconds = info.seconds / count_pieces(info)
        note = f"Pieces last {seconds:.3g} s, not {PIECE_SECONDS} s."
        return sb.views.ViewPlan(self, info.rate, notes=(note,) * (round(seconds) != PIECE_SECONDS))

    def compute(self, data: np.ndarray, info: sb.ExampleInfo) -> np.ndarray:
        count = count_pieces(info)
        pieces = np.split(data[:, info.samples % count :], count, axis=1)
        return np.hstack([self.of_piece(piece, info.rate) for piece in pieces])
