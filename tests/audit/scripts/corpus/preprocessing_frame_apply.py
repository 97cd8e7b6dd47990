import pandas as pd
from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression

X, y, table = clips()
df = pd.concat([table[["subject"]], pd.DataFrame(band_powers(X)).add_prefix("b")], axis=1)
df["y"] = y
bands = [name for name in df if name.startswith("b")]
for band in bands:
    df[band] = (df[band] - df[band].median()) / df[band].quantile(0.9)  # fault
train, test = df[df.subject < "chb18"], df[df.subject >= "chb18"]
print(LogisticRegression().fit(train[bands], train.y).score(test[bands], test.y))
