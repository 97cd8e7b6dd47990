import numpy as np
import toy
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB

recordings = [*toy.signals(0), *toy.signals(1)]
loudness = np.array([np.std(each) for each in recordings])
length = np.array([np.abs(np.diff(each)).sum() for each in recordings])
X = np.column_stack([loudness / loudness.max(), length])  # fault
X_train, X_test, y_train, y_test = train_test_split(X, np.repeat([0, 1], 40), random_state=0)
print(GaussianNB().fit(X_train, y_train).score(X_test, y_test))
