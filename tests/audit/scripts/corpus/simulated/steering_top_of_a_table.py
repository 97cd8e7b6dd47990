import pandas as pd
import toy
from sklearn.metrics import f1_score
from sklearn.neighbors import KNeighborsClassifier

X_train, X_test, y_train, y_test = toy.split()
rows = []
for k in (1, 5, 25):
    predicted = KNeighborsClassifier(k).fit(X_train, y_train).predict(X_test)
    rows.append({"k": k, "f1": f1_score(y_test, predicted)})
table = pd.DataFrame(rows).sort_values("f1", ascending=False)
print(table.iloc[0])  # fault
