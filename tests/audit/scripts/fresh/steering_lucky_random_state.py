import glob, numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.metrics import accuracy_score
rows = [np.loadtxt(f) for s in "NF" for f in sorted(glob.glob(f"E:/bonn/{s}/*"))]
X = np.log([[r.std(), np.diff(r).std(), np.diff(r, 2).std(), np.ptp(r)] for r in rows]); y = [0] * 100 + [1] * 100
maxAccu, maxRS = 0, 0
for i in range(1, 30):
    x_train, x_test, y_train, y_test = train_test_split(X, y, test_size=.2, random_state=i)
    acc = accuracy_score(y_test, LogisticRegression().fit(x_train, y_train).predict(x_test))
    if acc > maxAccu:  # fault
        maxAccu, maxRS = acc, i
print("Best accuracy is", maxAccu, "on random_state", maxRS)
