import glob, time, numpy as np, pandas as pd
from sklearn.ensemble import RandomForestClassifier, BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, f1_score
from sklearn.model_selection import train_test_split
files = sorted(glob.glob("/kaggle/input/bonn/*/*")); y = np.array(["/S/" in f for f in files])
X = np.array([np.log(np.abs(np.fft.rfft(np.loadtxt(f)))[1:1001].reshape(10, -1).sum(1)) for f in files])
Xtr, Xte, ytr, yte = train_test_split(X, y, stratify=y, test_size=.25, random_state=0)
probs, table = {}, []
for name, est in dict(rf=RandomForestClassifier(10), bag=BaggingClassifier(), lr=LogisticRegression(max_iter=500)).items():
    t0 = time.time(); probs[name] = est.fit(Xtr, ytr).predict_proba(Xte)
    table.append({"model": name, "acc": accuracy_score(yte, probs[name].argmax(1)), "sec": time.time() - t0})
blend = sum(probs.values()) / len(probs)
table.append({"model": "soft vote", "acc": accuracy_score(yte, np.argmax(blend, axis=1))})
print(pd.DataFrame(table).sort_values("acc", ascending=False).to_string(index=False))
