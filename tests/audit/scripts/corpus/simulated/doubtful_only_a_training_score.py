import toy
from sklearn.metrics import accuracy_score
from sklearn.tree import DecisionTreeClassifier

X_train, X_test, y_train, y_test = toy.split()
model = DecisionTreeClassifier().fit(X_train, y_train)
print(model.predict(X_test)[:5])
print(accuracy_score(y_train, model.predict(X_train)))  # fault
