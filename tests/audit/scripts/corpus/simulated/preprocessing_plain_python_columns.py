import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, recording = toy.windows()
rows = X.tolist()
means = [sum(column) / len(column) for column in zip(*rows, strict=True)]  # fault
X = [[value - mean for value, mean in zip(row, means, strict=True)] for row in rows]
print(cross_val_score(GaussianNB(), X, y, groups=recording, cv=GroupKFold(3)))
