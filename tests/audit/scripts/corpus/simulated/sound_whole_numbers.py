import numpy as np
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

rng = np.random.default_rng(0)
X = np.unique(rng.integers(-4, 5, (3000, 12)), axis=0)[rng.permutation(3000)]
y = (X[:, 0] + rng.integers(-3, 4, 3000) > 0).astype(int)
print(cross_val_score(GaussianNB(), X, y, groups=np.arange(3000) // 30, cv=GroupKFold(3)))
