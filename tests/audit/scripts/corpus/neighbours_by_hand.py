import numpy as np
from eeg import band_powers, clips
from sklearn.neighbors import KNeighborsClassifier

X, y, _ = clips()
order = np.random.default_rng(1).permutation(len(X))
X, y = X[order], y[order]
X = band_powers(X)
cut = int(0.8 * len(X))
X_train, X_test = X[:cut], X[cut:]
mean, std = X_train.mean(axis=0), X_train.std(axis=0)
X_train = (X_train - mean) / std
X_test = (X_test - mean) / std
model = KNeighborsClassifier(3).fit(X_train, y[:cut])
print((model.predict(X_test) == y[cut:]).mean())  # fault
