import numpy as np
from eeg import dog
from scipy import stats
from sklearn.model_selection import GroupKFold
from sklearn.naive_bayes import GaussianNB

X, y, hours = dog()
p = [stats.ttest_ind(X[y == 0, j], X[y == 1, j]).pvalue for j in range(40)]  # fault
keep = np.argsort(p)[:8]
for train, test in GroupKFold(3).split(X, y, hours):
    print(GaussianNB().fit(X[train][:, keep], y[train]).score(X[test][:, keep], y[test]))
