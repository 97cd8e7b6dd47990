import glob, numpy as np
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
load = lambda s: np.array([np.loadtxt(f) for f in sorted(glob.glob("/data/bonn/" + s + "/*"))])
def describe(R):
    d = np.diff(R, axis=1)
    return np.stack([R.std(1), d.std(1) / R.std(1), np.abs(d).max(1), (R > 0).mean(1)], axis=-1)
normal, seizure = describe(load("N")), describe(load("S"))
np.random.default_rng(0).shuffle(normal)
train, rest = normal[:60], normal[60:]
lo, hi = train.min(0), train.max(0)
iso = IsolationForest(n_estimators=20, random_state=0).fit((train - lo) / (hi - lo))
test = np.vstack((rest, seizure)); truth = np.r_[np.zeros(len(rest)), np.ones(len(seizure))]
print("AUC", roc_auc_score(truth, -iso.score_samples((test - lo) / (hi - lo))))
