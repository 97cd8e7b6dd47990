import keras
from eeg import clips
from sklearn.preprocessing import StandardScaler

keras.utils.set_random_seed(0)
X, y, table = clips()
X = X[:, :, :200].transpose(0, 2, 1)
flat = X.reshape(-1, 2)
flat = StandardScaler().fit_transform(flat)  # fault
X = flat.reshape(-1, 200, 2).astype("float32")
test = (table.subject >= "chb18").to_numpy()
model = keras.Sequential([keras.layers.Flatten(), keras.layers.Dense(1, "sigmoid")])
model.compile("adam", "binary_crossentropy")
model.fit(X[~test], y[~test], epochs=1, batch_size=256, verbose=0)
print(((model.predict(X[test], verbose=0).ravel() > 0.5) == y[test]).mean())
