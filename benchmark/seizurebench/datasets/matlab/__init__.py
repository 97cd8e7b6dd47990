"""MATLAB files, whose variables are listed without loading them."""

from seizurebench.datasets.matlab.file import MatFile
from seizurebench.datasets.matlab.variable import Variable

__all__ = ["MatFile", "Variable"]
