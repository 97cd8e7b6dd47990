import numpy as np
import pandas as pd
from eeg import DATA, band_powers
from scipy.stats import zscore
from sklearn.metrics import roc_auc_score
from xgboost import XGBClassifier

table = pd.read_csv(DATA / "siena-clips" / "records.csv")
data = {}
for patient, rows in list(table.groupby("subject"))[:6]:
    signal = np.load(DATA / "siena-clips" / f"{patient}.npy")[:, :4].astype(float)
    signal = (signal - signal.mean()) / signal.std()
    data[patient] = zscore(band_powers(signal)), (rows.label == "ictal").to_numpy()
for left_out, (X_test, y_test) in data.items():
    X_train = np.vstack([X for patient, (X, _) in data.items() if patient != left_out])
    y_train = np.hstack([y for patient, (_, y) in data.items() if patient != left_out])
    model = XGBClassifier(n_estimators=3, n_jobs=1).fit(X_train, y_train)
    print(left_out, roc_auc_score(y_test, model.predict_proba(X_test)[:, 1]))
