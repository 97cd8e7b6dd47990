"""A leakage-safe benchmark for EEG seizure prediction and detection.

Names load on first use, so that importing the package costs nothing.
"""

from typing import TYPE_CHECKING

from seizurebench.common.lazy import lazy_names
from seizurebench.common.version import __version__ as __version__

__all__ = [
    "Combination",
    "Context",
    "Dataset",
    "ExampleInfo",
    "InputError",
    "Method",
    "MethodEntry",
    "NotApplicable",
    "Now",
    "Prediction",
    "Result",
    "Results",
    "Rows",
    "SklearnMethod",
    "StreamingMethod",
    "Track",
    "TrainingData",
    "adapters",
    "audit",
    "cache",
    "check_submission",
    "datasets",
    "ensembles",
    "export_folds",
    "list_datasets",
    "list_methods",
    "list_tracks",
    "load_dataset",
    "load_results",
    "load_track",
    "new_submission",
    "predict",
    "reproduce",
    "reproduction",
    "rescore",
    "run",
    "score_predictions",
    "scoring",
    "splits",
    "submit",
    "views",
]

if TYPE_CHECKING:
    from seizurebench import (
        adapters,
        audit,
        cache,
        datasets,
        ensembles,
        reproduction,
        scoring,
        splits,
        views,
    )

    # The network adapters stay out of __all__: a star import must work without their extras.
    from seizurebench.adapters.keras import KerasMethod as KerasMethod
    from seizurebench.adapters.sklearn import SklearnMethod
    from seizurebench.adapters.torch import TorchMethod as TorchMethod
    from seizurebench.applying.predicting import predict
    from seizurebench.applying.prediction import Prediction
    from seizurebench.datasets.catalog import load_dataset
    from seizurebench.datasets.dataset import Dataset
    from seizurebench.errors import InputError, NotApplicable
    from seizurebench.methods.combination import Combination
    from seizurebench.methods.context import Context
    from seizurebench.methods.entry import MethodEntry
    from seizurebench.methods.protocol import Method
    from seizurebench.methods.streaming import Now, StreamingMethod
    from seizurebench.methods.training import TrainingData
    from seizurebench.prepared.loading import load_track
    from seizurebench.registry.listing import list_datasets, list_methods, list_tracks
    from seizurebench.reproduction import reproduce
    from seizurebench.results.result import Result, Results
    from seizurebench.results.store import load_results
    from seizurebench.running.rescore import rescore
    from seizurebench.running.runner import run
    from seizurebench.submissions.checking import check_submission
    from seizurebench.submissions.export import export_folds
    from seizurebench.submissions.scoring import score_predictions
    from seizurebench.submissions.submitting import submit
    from seizurebench.submissions.templates import new_submission
    from seizurebench.tracks.spec import Track
    from seizurebench.views.base import ExampleInfo
    from seizurebench.views.rows import Rows
else:
    __getattr__, __dir__ = lazy_names(__name__)
