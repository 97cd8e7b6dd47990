import numpy as np
from eeg import DATA, band_powers
from numpy.lib.stride_tricks import sliding_window_view


class Centroids:
    def fit(self, rows, classes):
        self.centres = np.array([rows[classes == c].mean(axis=0) for c in (0, 1)])

    def predict(self, rows):
        return np.linalg.norm(rows[:, None] - self.centres, axis=2).argmin(axis=1)


parts = []
for name in ["seizure1_preictal", "seizure2_preictal", "seizure1_ictal", "seizure2_ictal"]:
    signal = np.load(DATA / "kramer2008" / f"{name}.npy")[:6]
    parts.append(sliding_window_view(signal, 400, axis=1)[:, ::100].swapaxes(0, 1))
X = band_powers(np.concatenate(parts))
y = np.arange(len(X)) // (len(X) // 2)
for k in range(5):
    test = np.arange(len(X)) % 5 == k
    model = Centroids()
    model.fit(X[~test], y[~test])
    print(np.mean(model.predict(X[test]) == y[test]))  # fault
