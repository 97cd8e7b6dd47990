import numpy as np
from eeg import band_powers, bonn
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import train_test_split

rng = np.random.default_rng(0)
records, y = bonn("nfs")
X = band_powers(records)
rare, made = X[y == 1], []
for _ in range(150):
    one = rare[rng.integers(100)]
    other = rare[np.argsort(((rare - one) ** 2).sum(axis=1))[rng.integers(1, 4)]]
    made.append(one + rng.random() * (other - one))
X, y = np.vstack([X, made]), np.r_[y, np.ones(150, int)]
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
print(LinearDiscriminantAnalysis().fit(X_train, y_train).score(X_test, y_test))  # fault
