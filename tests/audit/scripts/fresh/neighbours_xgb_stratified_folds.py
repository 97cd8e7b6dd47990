import warnings; warnings.simplefilter("ignore")
import numpy as np, pandas as pd, xgboost as xgb
from scipy.signal import periodogram
from sklearn.model_selection import StratifiedKFold
from sklearn.metrics import roc_auc_score

ROOT = "../input/siena-clips"
index = pd.read_csv(f"{ROOT}/records.csv")
cache = {f: np.load(f"{ROOT}/{f}", mmap_mode="r") for f in set(index.file)}
table = []
for r in index.itertuples():
    f, pxx = periodogram(np.asarray(cache[r.file][r.row, :6], dtype=float), fs=250)
    table.append(np.log10([pxx[:, (f >= lo) & (f < hi)].sum(1) + 1e-9 for lo, hi in [(1, 4), (4, 8), (8, 13), (13, 30)]]).flatten())
train = pd.DataFrame(table); label = (index.label == "ictal").astype(int)
oof = np.zeros(len(train))
for fold, (ti, vi) in enumerate(StratifiedKFold(3, shuffle=True, random_state=2021).split(train, label)):
    bst = xgb.train({"objective": "binary:logistic", "nthread": 1}, xgb.DMatrix(train.iloc[ti], label.iloc[ti]), 10)
    oof[vi] = bst.predict(xgb.DMatrix(train.iloc[vi]))  # fault
    print(f"fold {fold}: {roc_auc_score(label.iloc[vi], oof[vi]):.4f}")
print("CV", roc_auc_score(label, oof))
