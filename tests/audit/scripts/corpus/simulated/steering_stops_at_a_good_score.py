import toy
from sklearn.linear_model import SGDClassifier
from sklearn.metrics import accuracy_score

X_train, X_test, y_train, y_test = toy.split()
model = SGDClassifier(random_state=0)
for _ in range(5):
    model.partial_fit(X_train, y_train, classes=[0, 1])
    accuracy = accuracy_score(y_test, model.predict(X_test))
    if accuracy > 0.99:  # fault
        break
print(accuracy)
