import numpy as np
import toy
from sklearn.metrics import f1_score, roc_curve
from sklearn.naive_bayes import GaussianNB

X_train, X_test, y_train, y_test = toy.split()
chance = GaussianNB().fit(X_train, y_train).predict_proba(X_test)[:, 1]
false, true, limits = roc_curve(y_test, chance)
limit = limits[np.argmax(true - false)]
print(f1_score(y_test, chance >= limit))  # fault
