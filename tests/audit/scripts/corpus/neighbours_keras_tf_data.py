import tensorflow as tf
from eeg import bonn_windows

tf.keras.utils.set_random_seed(0)
X, y, _ = bonn_windows()
data = tf.data.Dataset.from_tensor_slices((X.astype("float32") / 100, y))
data = data.shuffle(len(X), reshuffle_each_iteration=False)
train, test = data.take(1000).batch(100), data.skip(1000).batch(100)
model = tf.keras.Sequential([tf.keras.layers.Dense(8, "relu"), tf.keras.layers.Dense(1, "sigmoid")])
model.compile("adam", "binary_crossentropy", metrics=["accuracy"])
model.fit(train, epochs=2, verbose=0)
print(model.evaluate(test, verbose=0))  # fault
