import lightgbm as lgb, numpy as np, pandas as pd
from sklearn.model_selection import GroupKFold
from sklearn.metrics import log_loss
class CFG:
    path = "/kaggle/input/siena-clips/"; folds = 3
    params = dict(objective="binary", learning_rate=0.3, verbosity=-1, num_threads=1)
meta = pd.read_csv(CFG.path + "records.csv")
X = np.vstack([np.ptp(np.load(CFG.path + f).astype(float), axis=-1) for f in meta.file.unique()])
y = (meta.label == "ictal").astype(int).values
losses = []
for tr, va in GroupKFold(CFG.folds).split(X, y, meta.subject):
    dtr, dva = lgb.Dataset(X[tr], y[tr]), lgb.Dataset(X[va], y[va])
    m = lgb.train(CFG.params, dtr, 30, valid_sets=[dtr, dva], callbacks=[lgb.early_stopping(3), lgb.log_evaluation(0)])  # fault
    losses.append(log_loss(y[va], m.predict(X[va], num_iteration=m.best_iteration)))
print("CV logloss", np.mean(losses))
