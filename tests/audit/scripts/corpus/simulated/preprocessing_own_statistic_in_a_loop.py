import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
total = np.zeros(X.shape[1])
for row in X:
    total = total + row  # fault
X = X - total / len(X)
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
