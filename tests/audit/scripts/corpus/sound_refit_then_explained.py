import numpy as np
from eeg import band_powers, bonn
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.metrics import accuracy_score
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler

records, y = bonn()
X = band_powers(records)
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
scaler, selector = StandardScaler(), SelectKBest(k=4)
A = selector.fit_transform(scaler.fit_transform(X_train), y_train)
B = selector.transform(scaler.transform(X_test))
model = RandomForestClassifier(5).fit(A, y_train)
print(accuracy_score(y_test, model.predict(B)))
Z = selector.fit_transform(scaler.fit_transform(X), y)
model.fit(Z, y)
print(np.mean(model.predict(Z) == y), model.predict(Z[:8]), y[:8] == model.predict(Z[:8]))
