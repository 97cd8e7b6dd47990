import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
left, _, _ = np.linalg.svd(X, full_matrices=False)  # fault
print(cross_val_score(GaussianNB(), left[:, :4], y, groups=recording, cv=GroupKFold(3)))
