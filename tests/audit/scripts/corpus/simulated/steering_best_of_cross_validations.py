import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.tree import DecisionTreeClassifier

X, y, recording = toy.windows()
means = {}
for depth in (1, 3, 9):
    tree = DecisionTreeClassifier(max_depth=depth, random_state=0)
    means[depth] = cross_val_score(tree, X, y, groups=recording, cv=GroupKFold(3)).mean()
print(means[max(means, key=means.get)])  # fault
