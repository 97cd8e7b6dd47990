import numpy as np
from eeg import band_powers, bonn
from sklearn.neighbors import KNeighborsClassifier

records, y = bonn("zs", 40)
X, right = band_powers(records), []
for i in range(len(X)):
    rest = np.delete(X, i, axis=0)
    mean, std = rest.mean(0), rest.std(0)
    model = KNeighborsClassifier().fit((rest - mean) / std, np.delete(y, i))
    right.append(model.predict([(X[i] - mean) / std])[0] == y[i])
print(np.mean(right))
