"""Datasets: records, their signals, and the readers that find them.

Names load on first use, since every view and worker imports this package.
"""

from typing import TYPE_CHECKING

from seizurebench.lazy import lazy_names

_HOMES = {
    "DataReport": "checking",
    "Dataset": "dataset",
    "FeatureLayout": "dataset",
    "RecordingSimulation": "simulated_recordings",
    "Simulation": "simulation",
    "check": "checking",
    "dropout_share": "dropouts",
    "fetch": "fetching",
    "from_mne": "mne_objects",
    "load_dataset": "catalog",
    "pack": "packing",
    "read_events": "events",
    "read_file": "single_file",
    "simulate": "writers.simulated",
    "simulate_clips": "simulated_clips",
    "simulate_recordings": "simulated_recordings",
}

__all__ = [
    "DataReport",
    "Dataset",
    "FeatureLayout",
    "RecordingSimulation",
    "Simulation",
    "check",
    "dropout_share",
    "fetch",
    "from_mne",
    "load_dataset",
    "pack",
    "read_events",
    "read_file",
    "simulate",
    "simulate_clips",
    "simulate_recordings",
]

if TYPE_CHECKING:
    from seizurebench.datasets.catalog import load_dataset
    from seizurebench.datasets.checking import DataReport, check
    from seizurebench.datasets.dataset import Dataset, FeatureLayout
    from seizurebench.datasets.dropouts import dropout_share
    from seizurebench.datasets.events import read_events
    from seizurebench.datasets.fetching import fetch
    from seizurebench.datasets.mne_objects import from_mne
    from seizurebench.datasets.packing import pack
    from seizurebench.datasets.simulated_clips import simulate_clips
    from seizurebench.datasets.simulated_recordings import RecordingSimulation, simulate_recordings
    from seizurebench.datasets.simulation import Simulation
    from seizurebench.datasets.single_file import read_file
    from seizurebench.datasets.writers.simulated import simulate
else:
    __getattr__, __dir__ = lazy_names(__name__, _HOMES)
