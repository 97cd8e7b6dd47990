from eeg import dog
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, hours = dog()
scores = {}
for j, column in enumerate(X.T):
    scores[j] = abs(column[y == 1].mean() - column[y == 0].mean()) / column.std()  # fault
top = sorted(scores, key=scores.get)[-10:]
print(cross_val_score(GaussianNB(), X[:, top], y, groups=hours, cv=GroupKFold(3)))
