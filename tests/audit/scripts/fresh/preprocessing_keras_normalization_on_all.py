import keras, numpy as np, pandas as pd
d = "/content/drive/MyDrive/chbmit-2ch/"
m = pd.read_csv(d + "records.csv")
x = np.log(np.concatenate([np.load(d + f) for f in m.file.unique()]).astype("f4").reshape(len(m), 10, -1).std(-1) + 1)
y = (m.label == "ictal").values.astype("f4")
test = m.subject.isin(["chb02", "chb05"]).values
norm = keras.layers.Normalization()
norm.adapt(x)  # fault
inp = keras.Input((10,)); model = keras.Model(inp, keras.layers.Dense(1, activation="sigmoid")(norm(inp)))
model.compile("adam", "binary_crossentropy", metrics=[keras.metrics.AUC()])
model.fit(x[~test], y[~test], batch_size=256, verbose=0)
print(dict(zip(model.metrics_names, model.evaluate(x[test], y[test], verbose=0))))
