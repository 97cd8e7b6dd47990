import numpy as np
from eeg import dog
from imblearn.under_sampling import RandomUnderSampler
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedGroupKFold

X, y, hours = dog()
scores = np.zeros(len(y))
for train, test in StratifiedGroupKFold(4).split(X, y, hours):
    keep = SelectKBest(k=3).fit(X[train], y[train]).get_support()
    X_train, X_test = X[train][:, keep], X[test][:, keep]
    X_some, y_some = RandomUnderSampler(random_state=0).fit_resample(X_train, y[train])
    model = RidgeClassifier().fit(X_some, y_some)
    print("training", model.score(X_train, y[train]))
    scores[test] = model.decision_function(X_test)
print(roc_auc_score(y, scores))
