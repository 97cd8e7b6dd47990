import numpy as np
import pandas as pd
from eeg import DATA
from lightgbm import LGBMClassifier, early_stopping
from sklearn.metrics import roc_auc_score

folder = DATA / "chb01-bandpower"
X = np.load(folder / "chb01.npy").transpose(0, 3, 1, 2).reshape(-1, 28)
starts = pd.read_csv(folder / "records.csv")["start"].to_numpy()
times = (starts[:, None] + 4 * np.arange(900)).ravel()
y = (times // 3600 % 2).astype(int)
a, b = 9000, 12600
low, high = X[:a].min(axis=0), X[:a].max(axis=0)
X = (X - low) / (high - low)
model = LGBMClassifier(n_estimators=8, verbose=-1, n_jobs=1)
model.fit(X[:a], y[:a], eval_set=[(X[a:b], y[a:b])], callbacks=[early_stopping(2)])
print(roc_auc_score(y[b:], model.predict_proba(X[b:])[:, 1]))
