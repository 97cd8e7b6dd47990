import numpy as np
from eeg import band_powers, bonn
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.preprocessing import StandardScaler

X, y, groups = [], [], []
for number, (record, label) in enumerate(zip(*bonn("zs", 30), strict=True)):
    record = StandardScaler().fit_transform(record.reshape(-1, 1)).ravel()
    X.append(band_powers(record[:4096].reshape(8, 512)))
    y += [label] * 8
    groups += [number] * 8
print(cross_val_score(LogisticRegression(), np.vstack(X), y, groups=groups, cv=GroupKFold(3)))
