import numpy as np
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB

rng = np.random.default_rng(0)
X, y = rng.normal(size=(120, 400)), np.arange(120) // 60
X = SelectKBest(k=15).fit_transform(X, y)  # fault
print(cross_val_score(GaussianNB(), X, y, cv=4, scoring="roc_auc").mean())
