import numpy as np
from scipy import signal
from sklearn import model_selection, svm

blocks, labels = [], []
for s in range(1, 5):
    for cls, state in enumerate(("preictal", "ictal")):
        eeg = np.load("C:/Users/student/Desktop/kramer2008/seizure%d_%s.npy" % (s, state))
        _, _, S = signal.spectrogram(eeg[10], 400, nperseg=400, noverlap=350)
        blocks.append(10 * np.log10(S[1:40].T))
        labels.extend([cls] * S.shape[1])
X = np.row_stack(blocks) if hasattr(np, "row_stack") else np.vstack(blocks)
cv = model_selection.RepeatedKFold(n_splits=3, n_repeats=2, random_state=1)
scores = model_selection.cross_val_score(svm.SVC(), X, labels, cv=cv)  # fault
print("%0.3f (+/- %0.3f)" % (scores.mean(), scores.std() * 2))
