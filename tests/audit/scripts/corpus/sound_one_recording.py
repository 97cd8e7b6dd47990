import numpy as np
from eeg import DATA, band_powers
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB

parts = [np.load(DATA / "kramer2008" / f"seizure1_{n}.npy")[:8] for n in ("preictal", "ictal")]
signal = np.hstack(parts)
signal = (signal - signal.mean()) / signal.std()
X = band_powers(signal.reshape(8, 80, 100).transpose(1, 0, 2))
print(cross_val_score(GaussianNB(), X, np.arange(80) // 40, cv=4))
