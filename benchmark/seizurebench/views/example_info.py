"""What a view may know about the examples."""

from dataclasses import dataclass
from typing import Literal

from seizurebench.common.printing import prints_briefly
from seizurebench.errors import NotApplicable


@dataclass(frozen=True)
class FeatureLayout:
    """The meaning of a dataset's stored features, which are laid out as (channels, rows, frames).

    Parameters
    ----------
    kind : {"log-band-amplitude", "log-band-power", "columns"}
        What a row holds. For `columns`, see `FeatureLayout.columns`.
    frame_seconds : float
        How long one frame lasts.
    band_edges : tuple of float
        Rising frequencies in Hz. Each band is one row.
    std : bool
        Whether a last row holds each frame's standard deviation.
    """

    kind: Literal["log-band-amplitude", "log-band-power", "columns"]
    frame_seconds: float
    band_edges: tuple[float, ...]
    std: bool = False

    @classmethod
    def columns(cls, seconds: float = 1.0) -> "FeatureLayout":
        """The layout of a table's row: (columns, 1, 1), with the columns' names as channels.

        Parameters
        ----------
        seconds : float
            How much signal one row describes.

        Returns
        -------
        FeatureLayout
        """
        return cls("columns", seconds, ())

    @property
    def is_columns(self) -> bool:
        """Whether the features are plain columns, of which nothing else is known."""
        return self.kind == "columns"

    @property
    def rows(self) -> int:
        """The values per channel and frame."""
        return 1 if self.is_columns else len(self.band_edges) - 1 + self.std


@prints_briefly
@dataclass(frozen=True)
class ExampleInfo:
    """What all examples of a subject have in common.

    Parameters
    ----------
    rate : float
        Samples per second. With `features`, a sample is a frame.
    channels : tuple of str
        The channels' names, or those of a table's feature columns.
    samples : int
        An example's length.
    features : FeatureLayout, optional
        What the values mean, if the dataset holds features in place of signals.
    """

    rate: float
    channels: tuple[str, ...]
    samples: int
    features: FeatureLayout | None = None

    @property
    def seconds(self) -> float:
        """An example's duration."""
        return self.samples / self.rate

    @property
    def values(self) -> int:
        """How many numbers one example holds."""
        return len(self.channels) * (self.features.rows if self.features else 1) * self.samples

    @property
    def is_table_row(self) -> bool:
        """Whether an example is a row of plain feature columns, which `channels` names."""
        return self.features is not None and self.features.is_columns

    def require_raw(self) -> None:
        """Raise `NotApplicable` unless the examples are raw signals."""
        if self.is_table_row:
            raise NotApplicable(
                "It needs raw signals, and this dataset holds feature columns only. The view "
                "`Features()` gives those."
            )
        if self.features is not None:
            raise NotApplicable("It needs raw signals, and this dataset holds band features only.")


def describe_info(info: ExampleInfo) -> object:
    layout = info.features and list(vars(info.features).values())
    return [info.rate, info.channels, info.samples, layout]
