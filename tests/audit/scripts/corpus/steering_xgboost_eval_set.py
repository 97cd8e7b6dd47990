import xgboost as xgb
from eeg import band_powers, clips
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold

X, y, table = clips()
X = band_powers(X)
for a, b in GroupKFold(2).split(X, y, table.subject):
    train, test = xgb.DMatrix(X[a], y[a]), xgb.DMatrix(X[b], y[b])
    options = {"evals": [(test, "test")], "early_stopping_rounds": 2, "verbose_eval": False}
    booster = xgb.train({"nthread": 1}, train, 10, **options)  # fault
    print(roc_auc_score(y[b], booster.predict(test)))
