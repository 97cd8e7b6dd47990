import pandas as pd
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
table["f0"] = pd.qcut(table["f0"], 30, labels=False)  # fault
X = table.filter(like="f")
print(cross_val_score(GaussianNB(), X, table.label, groups=table.recording, cv=GroupKFold(3)))
