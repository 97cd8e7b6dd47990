import tensorflow as tf
from eeg import band_powers, bonn_windows
from sklearn.model_selection import train_test_split

X, y, _ = bonn_windows()
X_train, X_test, y_train, y_test = train_test_split(band_powers(X), y, random_state=0)  # fault
model = tf.keras.Sequential([tf.keras.Input((7,)), tf.keras.layers.Dense(2)])
optimiser = tf.keras.optimizers.SGD()


@tf.function
def step(x, target):
    with tf.GradientTape() as tape:
        loss = tf.keras.losses.sparse_categorical_crossentropy(target, model(x), from_logits=True)
    optimiser.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)


for x, target in tf.data.Dataset.from_tensor_slices((X_train, y_train)).shuffle(999).batch(96):
    step(x, target)
print((model(X_test).numpy().argmax(axis=1) == y_test).mean())
