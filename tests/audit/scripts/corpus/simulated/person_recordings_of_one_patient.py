# options: {"cross_subject": true}
import toy
from sklearn.model_selection import GroupKFold
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
X, y = table.filter(like="f").to_numpy(), table.label.to_numpy()
for train, test in GroupKFold(3).split(X, y, table.recording):
    print(GaussianNB().fit(X[train], y[train]).score(X[test], y[test]))  # fault
