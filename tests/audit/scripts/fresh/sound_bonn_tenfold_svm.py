# Andrzejak sets, one feature vector per 23.6 s record
import numpy as np, scipy.stats as st
from os import listdir
from sklearn.svm import SVC
from sklearn.preprocessing import StandardScaler
from sklearn.model_selection import StratifiedKFold

def haar(x, levels=4):
    out = []
    for _ in range(levels):
        x = x[:len(x) // 2 * 2]; out.append((x[::2] - x[1::2]) / 2 ** .5); x = (x[::2] + x[1::2]) / 2 ** .5
    return out + [x]
def extract(x):
    v = []
    for c in haar(x):
        v += [np.log(np.var(c)), st.entropy(np.histogram(c, 16)[0] + 1)]
    return v
F = {s: np.array([extract(np.loadtxt("F:\\EEG\\bonn\\" + s + "\\" + n)) for n in listdir("F:\\EEG\\bonn\\" + s)]) for s in "ZFS"}
for case in (("Z", "S"), ("F", "S")):
    X = np.vstack([F[s] for s in case]); y = np.hstack([np.full(100, i) for i in range(2)])
    TP = TN = FP = FN = 0
    for a, b in StratifiedKFold(10, shuffle=True, random_state=1).split(X, y):
        sc = StandardScaler().fit(X[a]); p = SVC().fit(sc.transform(X[a]), y[a]).predict(sc.transform(X[b]))
        for i in range(len(p)):
            if p[i] == 1 and y[b][i] == 1: TP += 1
            elif p[i] == 0 and y[b][i] == 0: TN += 1
            elif p[i] == 1: FP += 1
            else: FN += 1
    print(case, "SEN %.2f SPE %.2f" % (100. * TP / (TP + FN), 100. * TN / (TN + FP)))
