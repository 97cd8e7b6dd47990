import numpy as np
from eeg import band_powers, bonn
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

rng = np.random.default_rng(0)
records, y = bonn()
noisy = records + rng.normal(0, 2, records.shape)
X = band_powers(np.concatenate([records, noisy]))
folds = KFold(4, shuffle=True, random_state=0)
print(cross_val_score(KNeighborsClassifier(1), X, np.tile(y, 2), cv=folds).mean())  # fault
