import toy
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import MinMaxScaler

X_train, X_test, y_train, y_test = toy.split()
for label in (0, 1):
    scaler = MinMaxScaler().fit(X_train[y_train == label])  # fault
    X_train[y_train == label] = scaler.transform(X_train[y_train == label])
    X_test[y_test == label] = scaler.transform(X_test[y_test == label])
print(GaussianNB().fit(X_train, y_train).score(X_test, y_test))
