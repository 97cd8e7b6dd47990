"""The scores of one method on one track. They hold no label and no single prediction."""

from pydantic import BaseModel

#: Raise this when the same predictions come to give other scores.
SCORER_VERSION = 1


class Scores(BaseModel):
    #: The track's ranking metric. None means undefined; `undefined` says why.
    score: float | None = None
    #: Its 95% interval, from resampled groups.
    interval: tuple[float, float] | None = None
    #: The ranking metric per subject, and each subject's number of test examples.
    subjects: dict[str, float | None] = {}
    subject_sizes: dict[str, int] = {}
    #: Pooled AUC by calibration, on two-class tracks.
    pooled: dict[str, float | None] = {}
    metrics: dict[str, float | None] = {}
    #: Why each undefined value is so, by its key: `pooled.platt`, `subjects.Dog_1` and the like.
    undefined: dict[str, str] = {}
    #: The permutation test's p-value.
    p_chance: float | None = None
    #: What was resampled, in words.
    resampling: str = ""
    #: The score on each resample. All methods of a track share the resamples.
    replicates: list[float | None] = []
    #: Curves by name, each a table of equally long columns.
    curves: dict[str, dict[str, list[float | None]]] = {}
