from eeg import dog
from sklearn.feature_selection import RFE
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score

X, y, hours = dog()
rfe = RFE(RidgeClassifier(), n_features_to_select=10, step=0.3).fit(X, y)  # fault
folds = StratifiedGroupKFold(3)
print(cross_val_score(RidgeClassifier(), X[:, rfe.support_], y, groups=hours, cv=folds))
