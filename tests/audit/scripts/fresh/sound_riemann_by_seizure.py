import numpy as np
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.model_selection import GroupKFold, cross_val_score
epochs, y, seizure = [], [], []
for n in range(1, 9):
    for label, state in enumerate(["preictal", "ictal"]):
        x = np.load(f"/Users/me/kramer2008/seizure{n}_{state}.npy")[:5].astype(float)
        x -= x.mean(axis=0)
        w = np.array(np.split(x[:4, :4000], 10, axis=1))
        epochs.append(w); y += [label] * len(w); seizure += [n] * len(w)
covs = Covariances("oas").fit_transform(np.concatenate(epochs))
print(cross_val_score(MDM(), covs, np.array(y), groups=seizure, cv=GroupKFold(4)).mean())
