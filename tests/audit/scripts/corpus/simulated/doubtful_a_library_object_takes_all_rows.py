import numpy as np
import toy
from scipy import stats
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
density = stats.gaussian_kde(X[:, 0])  # fault
X = np.column_stack([X, density(X[:, 0])])
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
