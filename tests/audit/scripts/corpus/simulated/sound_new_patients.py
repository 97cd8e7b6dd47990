# options: {"cross_subject": true, "subject_column": "who"}
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

table = toy.frame().rename(columns={"patient": "who"})
X, y = table.filter(like="f").to_numpy(), table.label.to_numpy()
print(cross_val_score(GaussianNB(), X, y, groups=table.who, cv=GroupKFold(3)))
