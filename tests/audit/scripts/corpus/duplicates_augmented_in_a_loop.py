import numpy as np
from eeg import band_powers, bonn
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

rng = np.random.default_rng(0)
signals, labels = [], []
for record, label in zip(*bonn(), strict=True):
    for version in (record, np.roll(record, 50), record * rng.uniform(0.9, 1.1)):
        signals.append(band_powers(version[None])[0])
        labels.append(label)
X_train, X_test, y_train, y_test = train_test_split(signals, labels, random_state=0)
print(KNeighborsClassifier(1).fit(X_train, y_train).score(X_test, y_test))  # fault
