import numpy as np
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
table.loc[::7, "f1"] = np.nan
table["f1"] = table["f1"].fillna(table.groupby("label")["f1"].transform("median"))  # fault
X = table.filter(like="f")
print(cross_val_score(GaussianNB(), X, table.label, groups=table.recording, cv=GroupKFold(3)))
