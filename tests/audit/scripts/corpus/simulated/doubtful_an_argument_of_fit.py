import toy
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline


class Watchful(GaussianNB):
    def fit(self, X, y, watched=None):
        return super().fit(X, y)


X_train, X_test, y_train, y_test = toy.split()
model = Pipeline([("last", Watchful())]).fit(X_train, y_train, last__watched=X_test)  # fault
print(model.score(X_test, y_test))
