import pandas as pd
from eeg import band_powers, clips
from sklearn.metrics import f1_score
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.naive_bayes import GaussianNB

X, y, table = clips()
df = pd.DataFrame(band_powers(X)).add_prefix("b")
bands = list(df)
df[bands] = df.groupby(table.subject)[bands].transform(lambda c: (c - c.mean()) / c.std())
df["y"] = y
for a, b in LeaveOneGroupOut().split(df, groups=table.subject):
    train, test = df.iloc[a], df.iloc[b]
    train = train.groupby("y").sample(150, replace=True, random_state=0)
    model = GaussianNB().fit(train[bands].values, train["y"])
    print(
        model.score(df.iloc[a][bands].values, y[a]),
        f1_score(y[b], model.predict(test[bands].values)),
    )
