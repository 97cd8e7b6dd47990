import numpy as np
import toy
from scipy import stats
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
distance = np.abs(stats.zscore(table.filter(like="f")))  # fault
table = table[(distance < 2.3).all(axis=1)]
X = table.filter(like="f")
print(cross_val_score(GaussianNB(), X, table.label, groups=table.recording, cv=GroupKFold(3)))
