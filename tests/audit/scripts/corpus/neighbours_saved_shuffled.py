import numpy as np
from eeg import band_powers, bonn_windows
from sklearn.naive_bayes import GaussianNB

X, y, _ = bonn_windows()
table = np.column_stack([band_powers(X), y])
np.random.default_rng(0).shuffle(table)
np.savetxt("train.csv", table[:900], delimiter=",", fmt="%.4f")
np.savetxt("test.csv", table[900:], delimiter=",", fmt="%.4f")

train, test = (np.loadtxt(f"{name}.csv", delimiter=",") for name in ("train", "test"))
print(GaussianNB().fit(train[:, :-1], train[:, -1]).score(test[:, :-1], test[:, -1]))  # fault
