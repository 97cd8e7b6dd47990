import numpy as np
import toy
from sklearn.model_selection import GroupShuffleSplit
from sklearn.neighbors import KNeighborsClassifier

X, X_test, y, y_test = toy.split()
groups = np.arange(len(X)) // 10
fit, val = next(GroupShuffleSplit(1, test_size=0.2, random_state=0).split(X, y, groups))
best, chosen = 0, None
for k in (1, 5, 25):
    model = KNeighborsClassifier(k).fit(X[fit], y[fit])
    if (score := model.score(X[val], y[val])) > best:
        best, chosen = score, model
print(chosen.score(X_test, y_test))
