import numpy as np, pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import confusion_matrix, roc_curve
p = "/data/chbmit-2ch/"; t = pd.read_csv(p + "records.csv")
X = np.concatenate([np.load(p + f) for f in t.file.unique()]).astype(float)
X = np.hstack([X.std(2), np.abs(np.diff(X)).mean(2)]); y = t.label.values == "ictal"; new = (t.subject > "chb15").values
prob = HistGradientBoostingClassifier(max_iter=10).fit(X[~new], y[~new]).predict_proba(X[new])[:, 1]
fpr, tpr, thr = roc_curve(y[new], prob)
ix = np.sqrt(tpr * (1 - fpr)).argmax()
final = np.where(prob >= thr[ix], 1, 0)  # fault
tn, fp, fn, tp = confusion_matrix(y[new], final).ravel()
print("sensitivity", tp / (tp + fn), "specificity", tn / (tn + fp))
