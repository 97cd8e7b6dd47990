import keras
import pandas as pd
import toy

X_train, X_test, y_train, y_test = toy.split()
model = keras.Sequential([keras.layers.Dense(1, "sigmoid")])
model.compile("sgd", "binary_crossentropy", run_eagerly=True)
run = model.fit(X_train, y_train, 300, 2, 0, validation_data=(X_test, y_test))
print(pd.DataFrame(run.history)["loss"].min(), run.history["val_loss"][-1])
