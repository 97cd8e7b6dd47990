import numpy as np
from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

X, y, table = clips()
X = band_powers(X)
patients = table.subject.to_numpy()
for patient in np.unique(patients):
    X[patients == patient] = StandardScaler().fit_transform(X[patients == patient])
for patient in np.unique(patients):
    test = patients == patient
    print(LogisticRegression().fit(X[~test], y[~test]).score(X[test], y[test]))
