"""The datasets that tracks refer to by name, and how to get each. Imports nothing heavy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KnownDataset:
    title: str
    how_to_get: str
    #: For data behind an account: what to do, with `{folder}` for the dataset's folder.
    steps: str = ""

    def steps_for(self, folder: object) -> str:
        return self.steps.format(folder=folder) or self.how_to_get


_AES2014_STEPS = """\
The 2014 challenge's data needs a Kaggle account, so it cannot be fetched for you.
1. Sign in and accept the rules at https://www.kaggle.com/c/seizure-prediction/data
2. Download the subjects that you want, Dog_1 to Patient_2 (106 GB in all).
3. Unpack them in {folder}
4. For the test labels, put the released answer key there as SzPrediction_answer_key.csv.
5. Run: seizurebench data check aes2014"""
_MELBOURNE_STEPS = """\
The Melbourne contest's data needs an account, so it cannot be fetched for you.
1. Register and accept the terms at https://www.epilepsyecosystem.org
   The contest was https://www.kaggle.com/c/melbourne-university-seizure-prediction
2. Unpack the clips of one release, not both, in {folder}
3. For the test labels, put contest_test_data_labels_public.csv there. The Kaggle release also
   needs train_and_test_data_labels_safe.csv.
4. Run: seizurebench data check melbourne2016
In the Kaggle release 1_45_1.mat is corrupt. Leave it out with --set exclude=1_45_1."""

KNOWN_DATASETS = {
    "simulated": KnownDataset("Simulated EEG", "It is built in."),
    "aes2014": KnownDataset(
        "American Epilepsy Society Seizure Prediction Challenge, 2014",
        "`seizurebench data fetch aes2014` prints the steps.",
        _AES2014_STEPS,
    ),
    "melbourne2016": KnownDataset(
        "Melbourne University Seizure Prediction contest, 2016",
        "`seizurebench data fetch melbourne2016` prints the steps.",
        _MELBOURNE_STEPS,
    ),
    "bonn": KnownDataset("Bonn University EEG sets A to E", "Run `seizurebench data fetch bonn`."),
    "chbmit": KnownDataset("CHB-MIT scalp EEG", "Run `seizurebench data fetch chbmit`."),
    "kramer2008": KnownDataset(
        "Eight seizures of one patient, 76-channel ECoG (Kramer et al. 2008)",
        "Download math.bu.edu/people/kolaczyk/datasets/epilepsy.zip and make it a dataset folder "
        "as docs/data.md describes.",
    ),
}
