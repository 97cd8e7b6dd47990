import numpy as np
from eeg import band_powers, bonn_windows
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.svm import SVC

X, y, _ = bonn_windows("nfs", 30)
rng = np.random.default_rng(0)
keep = np.r_[np.flatnonzero(y), rng.choice(np.flatnonzero(y == 0), y.sum(), replace=False)]
X, y = band_powers(X[keep]), y[keep]
rest, X_test, y_rest, y_test = train_test_split(X, y, random_state=0)  # fault
print(GridSearchCV(SVC(), {"C": [1, 2]}, cv=2).fit(rest, y_rest).score(X_test, y_test))
