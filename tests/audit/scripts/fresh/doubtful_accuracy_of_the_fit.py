import glob, numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.metrics import accuracy_score
X = np.array([np.sort(np.loadtxt(f))[::200] for f in sorted(glob.glob("/content/bonn/[SZ]/*"))]) / 100
y = np.repeat([1, 0], 100)
clf = MLPClassifier((8,), max_iter=30).fit(X, y)
print("Model accuracy:", accuracy_score(y, clf.predict(X)))  # fault
