import numpy as np
import toy
from sklearn.metrics import classification_report, f1_score
from sklearn.naive_bayes import GaussianNB

X, X_test, y, y_test = toy.split()
model = GaussianNB().fit(X[:200], y[:200])
chance = model.predict_proba(X[200:])[:, 1]
limit = max(np.linspace(0.1, 0.9, 9), key=lambda each: f1_score(y[200:], chance > each))
print(classification_report(y_test, model.predict_proba(X_test)[:, 1] > limit))
