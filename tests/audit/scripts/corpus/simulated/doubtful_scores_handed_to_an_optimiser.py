import toy
from scipy.optimize import minimize_scalar
from sklearn.linear_model import RidgeClassifier

X_train, X_test, y_train, y_test = toy.split()


def error(power):
    return 1 - RidgeClassifier(10**power).fit(X_train, y_train).score(X_test, y_test)


print(minimize_scalar(error, bounds=(0, 4), options={"maxiter": 4}).fun)  # fault
