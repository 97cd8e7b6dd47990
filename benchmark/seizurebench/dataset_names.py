"""The datasets that tracks refer to by name, and how to get each. Imports nothing heavy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KnownDataset:
    title: str
    how_to_get: str


KNOWN_DATASETS = {
    "simulated": KnownDataset("Simulated EEG", "It is built in."),
    "aes2014": KnownDataset(
        "American Epilepsy Society Seizure Prediction Challenge, 2014",
        "`seizurebench data fetch aes2014` prints the steps.",
    ),
    "melbourne2016": KnownDataset(
        "Melbourne University Seizure Prediction contest, 2016",
        "`seizurebench data fetch melbourne2016` prints the steps.",
    ),
    "bonn": KnownDataset("Bonn University EEG sets A to E", "Run `seizurebench data fetch bonn`."),
    "chbmit": KnownDataset("CHB-MIT scalp EEG", "Run `seizurebench data fetch chbmit`."),
    "kramer2008": KnownDataset(
        "Eight seizures of one patient, 76-channel ECoG (Kramer et al. 2008)",
        "Download math.bu.edu/people/kolaczyk/datasets/epilepsy.zip and make it a dataset folder "
        "as docs/data.md describes.",
    ),
}
