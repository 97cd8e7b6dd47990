from eeg import band_powers, bonn_windows
from joblib import Parallel, delayed
from sklearn.linear_model import Perceptron
from sklearn.model_selection import ShuffleSplit

X, y, _ = bonn_windows()
X = band_powers(X)


def one_fold(train, test):
    return Perceptron().fit(X[train], y[train]).score(X[test], y[test])  # fault


print(Parallel(2)(delayed(one_fold)(*f) for f in ShuffleSplit(3, random_state=0).split(X)))
