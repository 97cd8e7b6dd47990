import numpy as np
from pathlib import Path
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

base = Path("D:/thesis/bonn")
X = np.stack([np.loadtxt(f) for c in "NF" for f in sorted((base / c).iterdir())])
y = np.array([0] * 100 + [1] * 100)
def augment(X, y):
    return np.r_[X, -X, X * 1.05], np.r_[y, y, y]
X, y = augment(X, y)
spec = np.log(abs(np.fft.rfft(X))[:, 1:801].reshape(len(X), 40, 20).mean(-1))
Xa, Xb, ya, yb = train_test_split(spec, y, stratify=y, random_state=3)
print("acc", KNeighborsClassifier(1).fit(Xa, ya).score(Xb, yb))  # fault
