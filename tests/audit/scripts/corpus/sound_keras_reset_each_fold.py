import keras
import numpy as np
from eeg import bonn_windows
from sklearn.model_selection import GroupKFold

X, y, records = bonn_windows(count=20)
X = ((X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True))[..., np.newaxis]
y = keras.utils.to_categorical(y)
layers = keras.layers
model = keras.Sequential([keras.Input((256, 1)), layers.Flatten(), layers.Dense(2, "softmax")])
model.compile("sgd", "categorical_crossentropy")
start = model.get_weights()
for train, test in GroupKFold(2).split(X, groups=records):
    model.set_weights(start)
    stop = keras.callbacks.EarlyStopping()
    model.fit(X[train], y[train], 128, 2, 0, [stop], validation_split=0.2)
    print(model.evaluate(X[test], y[test], verbose=0))
