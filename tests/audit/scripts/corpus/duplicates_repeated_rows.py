import numpy as np
from eeg import band_powers, bonn
from sklearn.model_selection import KFold, cross_val_score
from sklearn.tree import DecisionTreeClassifier

records, y = bonn("fs", 40)
X, y = np.repeat(band_powers(records), 8, axis=0), np.repeat(y, 8)
print(cross_val_score(DecisionTreeClassifier(), X, y, cv=KFold(4, shuffle=True)))  # fault
