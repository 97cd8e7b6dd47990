"""Datasets: records, their signals, and the readers that find them."""

from seizurebench.datasets.catalog import load_dataset
from seizurebench.datasets.dataset import Dataset, FeatureLayout
from seizurebench.datasets.simulated_clips import simulate_clips
from seizurebench.datasets.simulation import Simulation

__all__ = ["Dataset", "FeatureLayout", "Simulation", "load_dataset", "simulate_clips"]
