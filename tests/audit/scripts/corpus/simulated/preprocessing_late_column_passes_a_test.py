import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows(columns=60)
X[:, :40] -= 0.6 * y[:, None]
kept = []
for column in range(X.shape[1]):
    if abs(np.corrcoef(X[:, column], y)[0, 1]) < 0.4:  # fault
        continue
    kept.append(column)
print(cross_val_score(GaussianNB(), X[:, kept], y, groups=recording, cv=GroupKFold(3)))
