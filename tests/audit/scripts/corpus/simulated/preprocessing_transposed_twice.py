import numpy as np
import toy
from scipy import stats
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
X = np.array([stats.rankdata(column) for column in X.T]).T  # fault
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
