import keras
import numpy as np
from eeg import bonn_windows
from sklearn.model_selection import train_test_split

X, y, _ = bonn_windows(count=20)


class Batches(keras.utils.PyDataset):
    def __init__(self, ids):
        super().__init__()
        self.ids = ids

    def __len__(self):
        return len(self.ids) // 64

    def __getitem__(self, number):
        ids = self.ids[64 * number : 64 * (number + 1)]
        return np.stack([X[i] / np.abs(X[i]).max() for i in ids]), y[ids]


train_ids, test_ids = train_test_split(np.arange(len(X)), test_size=0.3, random_state=0)
model = keras.Sequential([keras.layers.Dense(2, "softmax")])
model.compile("sgd", "sparse_categorical_crossentropy")
model.fit(Batches(train_ids), verbose=0)
print(model.evaluate(Batches(test_ids), verbose=0))  # fault
