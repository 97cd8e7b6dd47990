import zipfile

import numpy as np
from eeg import DATA, band_powers
from sklearn.model_selection import StratifiedKFold
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import scale

for letter in "fs":
    zipfile.ZipFile(DATA / "bonn" / f"{letter}.zip").extractall("bonn")
files = np.array([f"bonn/{c}/{c}{n:03}.txt" for c in "FS" for n in range(1, 61)])
y = np.array(["/S/" in file for file in files])


def load(names):
    return band_powers(np.array([scale(np.loadtxt(name)) for name in names]))


for train, test in StratifiedKFold(2, shuffle=True, random_state=0).split(files, y):
    model = MLPClassifier((4,), solver="lbfgs", max_iter=20).fit(load(files[train]), y[train])
    print(model.score(load(files[test]), y[test]))
