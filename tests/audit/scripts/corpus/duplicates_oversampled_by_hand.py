import numpy as np
from eeg import band_powers, bonn
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import train_test_split

records, y = bonn("nfs")
X = band_powers(records)
X = np.vstack([X, X[y == 1]])
y = np.concatenate([y, y[y == 1]])
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
model = ExtraTreesClassifier(10, random_state=0).fit(X_train, y_train)
print(model.score(X_test, y_test))  # fault
