import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, groups = [], [], []
for label in (0, 1):
    recordings = toy.signals(label)
    recordings = (recordings - recordings.min()) / np.ptp(recordings)  # fault
    for number, recording in enumerate(recordings):
        for start in range(0, 512, 128):
            X.append(np.abs(np.fft.rfft(recording[start : start + 128]))[:8])
            y.append(label)
            groups.append(100 * label + number)
print(cross_val_score(GaussianNB(), np.array(X), y, groups=groups, cv=GroupKFold(3)))
