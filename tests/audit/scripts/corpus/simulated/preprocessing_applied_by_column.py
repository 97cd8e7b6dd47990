import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
X = table.filter(like="f").apply(lambda c: c / c.abs().max())  # fault
print(cross_val_score(GaussianNB(), X, table.label, groups=table.recording, cv=GroupKFold(3)))
