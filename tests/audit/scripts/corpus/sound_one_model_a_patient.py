import numpy as np
from eeg import band_powers, clips
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import StandardScaler

X, y, table = clips()
X, scaler, model = band_powers(X), StandardScaler(), LinearDiscriminantAnalysis()
results = []
for _, rows in table.groupby("subject"):
    for seizure in rows.group.unique()[:3]:
        train, test = rows.index[rows.group != seizure], rows.index[rows.group == seizure]
        if len(set(y[train])) == 2:
            model.fit(scaler.fit_transform(X[train]), y[train])
            results.append(model.score(scaler.transform(X[test]), y[test]))
print(np.mean(results))
