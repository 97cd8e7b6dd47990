import toy
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.svm import SVC

X, y, recording = toy.windows()
search = GridSearchCV(SVC(), {"C": [0.1, 1, 10]}, cv=GroupKFold(3))
print(search.fit(X, y, groups=recording).best_score_)  # fault
