from eeg import dog
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, hours = dog()
options = {"groups": hours, "cv": GroupKFold(2), "scoring": "roc_auc"}
alone = [cross_val_score(GaussianNB(), X[:, [j]], y, **options).mean() for j in range(12)]  # fault
best = sorted(range(12), key=lambda j: -alone[j])[:3]
print(cross_val_score(GaussianNB(), X[:, best], y, **options))
