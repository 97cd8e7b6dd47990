import numpy as np
import toy
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB


def cut(recordings, labels):
    pieces = [each[start : start + 128] for each in recordings for start in range(0, 385, 64)]
    return np.abs(np.fft.rfft(pieces))[:, 1:], np.repeat(labels, 7)


recordings, y = np.vstack([toy.signals(0), toy.signals(1)]), np.repeat([0, 1], 40)
train, test, y_train, y_test = train_test_split(recordings, y, random_state=0)
print(GaussianNB().fit(*cut(train, y_train)).score(*cut(test, y_test)))
