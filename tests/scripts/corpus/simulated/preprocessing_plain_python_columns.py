import toy
from sklearn.naive_bayes import GaussianNB
from sklearn.model_selection import GroupKFold
from sklearn.model_selection import cross_val_score
X, y, recording = toy.windows()
rows = X.tolist()
means = [sum(column) / len(column) for column in zip(*rows, strict=True)]  # fault
X = [[value - mean for value, mean in zip(row, means, strict=True)] for row in rows]
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
