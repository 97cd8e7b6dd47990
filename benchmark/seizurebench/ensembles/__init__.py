"""Methods made of other methods. They learn and choose within the training part alone."""

from seizurebench.ensembles.averages import GeometricMean, Mean, geometric_mean
from seizurebench.ensembles.ranks import RankAverage
from seizurebench.ensembles.search import GridSearch
from seizurebench.ensembles.stacking import Stacking

__all__ = ["GeometricMean", "GridSearch", "Mean", "RankAverage", "Stacking", "geometric_mean"]
