"""Small methods. In a test module, all that the module uses would be hashed as their code."""

import numpy as np
from sklearn.svm import SVC

import seizurebench as sb


class Net(sb.Method):
    def __init__(self, epochs=30, folds=2, weights=None):
        self.epochs = epochs

    def fit(self, train):
        if self.epochs < 0:
            raise ValueError("too few epochs")

    def predict(self, x):
        return np.sin(self.epochs * np.asarray(x).mean(axis=(1, 2, 3))) ** 2


def edited(power):
    class Loudness(sb.Method):
        def fit(self, train):
            pass

        def predict(self, x):
            return np.sin(power * np.asarray(x).mean(axis=(1, 2, 3))) ** 2

    return Loudness


def divide(count):
    return count // 0


LINE = divide.__code__.co_firstlineno + 1


class Faulty(sb.Method):
    def fit(self, train):
        divide(len(train))

    def predict(self, x):
        return np.zeros(len(x))


class FaultyView(Faulty):
    def view(signal, rate):
        return divide(len(signal))


class FaultyModel(sb.SklearnMethod):
    def estimator(self):
        return SVC(C=-1)
