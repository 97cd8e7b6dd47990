import numpy as np
from eeg import band_powers, bonn
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split


def cut(records, labels):
    windows = []
    for record in records:
        record = (record - record.mean()) / record.std()
        windows.extend(record[start : start + 256] for start in range(0, 3841, 128))
    return band_powers(np.array(windows)), np.repeat(labels, 31)


train, test, y_train, y_test = train_test_split(*bonn("fs", 40), random_state=0)
model = RandomForestClassifier(10, random_state=0).fit(*cut(train, y_train))
print(model.score(*cut(test, y_test)))
