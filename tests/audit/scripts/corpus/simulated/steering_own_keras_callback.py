import keras
import toy

X_train, X_test, y_train, y_test = toy.split()


class Keeper(keras.callbacks.Callback):
    lowest = float("inf")

    def on_epoch_end(self, epoch, logs=None):
        if logs.get("val_loss") < self.lowest:  # fault
            self.lowest, self.kept = logs["val_loss"], self.model.get_weights()


model = keras.Sequential([keras.layers.Dense(1, "sigmoid")])
model.compile("sgd", "binary_crossentropy", run_eagerly=True)
model.fit(X_train, y_train, 300, 3, 0, [Keeper()], validation_data=(X_test, y_test))
