import lightgbm as lgb
import numpy as np
from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict

X, y, table = clips()
X, test = band_powers(X), (table.subject >= "chb18").to_numpy()
settings = {"objective": "binary", "verbose": -1, "num_threads": 1}
rounds = lgb.cv(settings, lgb.Dataset(X[~test], y[~test]), 5, nfold=2)
booster = lgb.train(settings, lgb.Dataset(X[~test], y[~test]), len(next(iter(rounds.values()))))
first = cross_val_predict(LogisticRegression(max_iter=500), X[~test], y[~test], cv=2)
linear = LogisticRegression(max_iter=500).fit(X[~test], y[~test])
everywhere = booster.predict(X)
second = LogisticRegression().fit(np.c_[first, everywhere[~test]], y[~test])
scores = second.predict_proba(np.c_[linear.predict(X[test]), everywhere[test]])[:, 1]
print(roc_auc_score(y[test], np.convolve(scores, np.ones(3) / 3, "same")))
