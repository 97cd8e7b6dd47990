import pandas as pd
import toy
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import confusion_matrix
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

X_train, X_test, y_train, y_test = toy.split()
rows = {}
for model in (GaussianNB(), KNeighborsClassifier(), LogisticRegression()):
    counts = confusion_matrix(y_test, model.fit(X_train, y_train).predict(X_test))
    _, wrong, missed, found = counts.ravel()
    recall = found / (found + missed) if found + missed > 0 else 0
    rows[type(model).__name__] = {"recall": recall, "wrong": wrong}
    print([["white" if cell > counts.max() / 2 else "black" for cell in row] for row in counts])
print(pd.DataFrame(rows).T.sort_values("recall"))
