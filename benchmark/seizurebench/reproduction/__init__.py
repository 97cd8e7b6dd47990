"""Published figures beside ours, under the paper's protocol and under a leakage-safe one."""

from seizurebench.reproduction.comparison import Comparison, Comparisons, compare
from seizurebench.reproduction.rerun import reproduce

__all__ = ["Comparison", "Comparisons", "compare", "reproduce"]
