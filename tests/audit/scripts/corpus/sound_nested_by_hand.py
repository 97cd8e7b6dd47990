import numpy as np
from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, KFold, cross_val_score
from sklearn.preprocessing import RobustScaler

X, y, table = clips()
X = band_powers(X)
for train, test in GroupKFold(3).split(X, y, table.group):
    scaler = RobustScaler().fit(X[train])
    inner = KFold(2, shuffle=True, random_state=0)
    models = [LogisticRegression(C=c) for c in (0.01, 1)]
    means = [cross_val_score(m, scaler.transform(X[train]), y[train], cv=inner) for m in models]
    best = models[np.argmax(np.mean(means, axis=1))].fit(scaler.transform(X[train]), y[train])
    print(best.score(scaler.transform(X[test]), y[test]))
