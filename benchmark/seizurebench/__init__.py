"""A leakage-safe benchmark for EEG seizure prediction and detection.

Names load on first use, so that importing the package costs nothing.
"""

from typing import TYPE_CHECKING

from seizurebench.lazy import lazy_names

__version__ = "0.1.0"

_HOMES = {
    "Combination": "methods.combination",
    "Context": "methods.context",
    "Dataset": "datasets.dataset",
    "ExampleInfo": "views.base",
    "InputError": "errors",
    "KerasMethod": "adapters.keras",
    "Method": "methods.protocol",
    "MethodEntry": "methods.entry",
    "NotApplicable": "errors",
    "Result": "results.model",
    "Results": "results.model",
    "Rows": "views.rows",
    "SklearnMethod": "adapters.sklearn",
    "TorchMethod": "adapters.torch",
    "Track": "tracks.spec",
    "TrainingData": "methods.training",
    "list_datasets": "listing",
    "list_methods": "listing",
    "list_tracks": "listing",
    "load_dataset": "datasets.catalog",
    "load_results": "results.store",
    "load_track": "tracks.loading",
    "reproduce": "reproduction",
    "rescore": "running.rescore",
    "run": "running.runner",
    "new_submission": "submissions.templates",
    "check_submission": "submissions.checking",
    "submit": "submissions.submitting",
    "score_predictions": "submissions.scoring",
    "export_folds": "submissions.export",
}
_PACKAGES = (
    "adapters",
    "audit",
    "cache",
    "datasets",
    "ensembles",
    "reproduction",
    "scoring",
    "splits",
    "views",
)

__all__ = [
    "Combination",
    "Context",
    "Dataset",
    "ExampleInfo",
    "InputError",
    "Method",
    "MethodEntry",
    "NotApplicable",
    "Result",
    "Results",
    "Rows",
    "SklearnMethod",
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
    from seizurebench.datasets.catalog import load_dataset
    from seizurebench.datasets.dataset import Dataset
    from seizurebench.errors import InputError, NotApplicable
    from seizurebench.listing import list_datasets, list_methods, list_tracks
    from seizurebench.methods.combination import Combination
    from seizurebench.methods.context import Context
    from seizurebench.methods.entry import MethodEntry
    from seizurebench.methods.protocol import Method
    from seizurebench.methods.training import TrainingData
    from seizurebench.reproduction import reproduce
    from seizurebench.results.model import Result, Results
    from seizurebench.results.store import load_results
    from seizurebench.running.rescore import rescore
    from seizurebench.running.runner import run
    from seizurebench.submissions.checking import check_submission
    from seizurebench.submissions.export import export_folds
    from seizurebench.submissions.scoring import score_predictions
    from seizurebench.submissions.submitting import submit
    from seizurebench.submissions.templates import new_submission
    from seizurebench.tracks.loading import load_track
    from seizurebench.tracks.spec import Track
    from seizurebench.views.base import ExampleInfo
    from seizurebench.views.rows import Rows
else:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES, _PACKAGES)
