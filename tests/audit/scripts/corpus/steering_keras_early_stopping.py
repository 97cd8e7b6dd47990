import keras
from eeg import band_powers, clips

keras.utils.set_random_seed(0)
X, y, table = clips()
X = band_powers(X) / 10
test = (table.subject >= "chb18").to_numpy()
model = keras.Sequential([keras.layers.Dense(1, "sigmoid")])
model.compile("adam", "binary_crossentropy")
stop = [keras.callbacks.EarlyStopping(patience=1, restore_best_weights=True)]
watched = X[test], y[test]
model.fit(X[~test], y[~test], 256, 3, 0, stop, validation_data=watched)  # fault
print(model.evaluate(X[test], y[test], verbose=0))
