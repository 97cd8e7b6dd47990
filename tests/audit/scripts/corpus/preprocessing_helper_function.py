import numpy as np
from eeg import band_powers, bonn
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC


def rescale(rows, low, high):
    return (rows - low) / (high - low)


records, y = bonn()
train, test, y_train, y_test = train_test_split(band_powers(records), y, random_state=0)
both = np.concatenate((train, test))
limits = np.percentile(both, [1, 99], axis=0)  # fault
print(SVC().fit(rescale(train, *limits), y_train).score(rescale(test, *limits), y_test))
