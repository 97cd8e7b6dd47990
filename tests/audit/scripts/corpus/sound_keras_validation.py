import keras
from eeg import band_powers, clips
from sklearn.model_selection import train_test_split

keras.utils.set_random_seed(0)
X, y, table = clips()
X = band_powers(X)
test = (table.subject >= "chb18").to_numpy()
X_train, X_val, y_train, y_val = train_test_split(X[~test], y[~test], random_state=0)
scale = keras.layers.Normalization()
scale.adapt(X_train)
model = keras.Sequential([scale, keras.layers.Dense(1, "sigmoid")])
model.compile("adam", "binary_crossentropy")
stop = [keras.callbacks.EarlyStopping(patience=1)]
model.fit(X_train, y_train, 256, 2, 0, stop, validation_data=(X_val, y_val))
print(model.evaluate(X[test], y[test], verbose=0))
