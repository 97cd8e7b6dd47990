import pandas as pd
from eeg import UCI
from sklearn.naive_bayes import GaussianNB

data = pd.read_csv(UCI).values
X, y = data[:, 1:-1].astype("float32"), data[:, -1] == 1
print(GaussianNB().fit(X[:9000], y[:9000]).score(X[9000:], y[9000:]))  # fault
