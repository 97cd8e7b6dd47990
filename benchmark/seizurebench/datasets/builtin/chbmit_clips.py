"""Five-second clips of CHB-MIT's seizures, and of the time just after each."""

from seizurebench.datasets.entry import DatasetEntry

DATASET = DatasetEntry(
    "chbmit-clips",
    "CHB-MIT scalp EEG, 5 s clips of seizures and of the time just after, 22 people",
    "Shoeb (2009), MIT PhD thesis; Guttag (2010), PhysioNet, doi:10.13026/C2K01R",
    "ODC-By 1.0 for the recordings; the cut states no licence",
)
