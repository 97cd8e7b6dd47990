import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
X = X - np.ones(len(X)) @ X / len(X)  # fault
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
