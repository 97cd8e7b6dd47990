import numpy as np
import pandas as pd
import toy
from scipy import signal, stats
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import LabelEncoder

recordings = np.vstack([toy.signals(0), toy.signals(1)])
recordings = signal.filtfilt(*signal.butter(2, 0.8), recordings, axis=1)
recordings = stats.zscore(recordings.T).T * recordings.std(axis=1, keepdims=True)
_, power = signal.welch(recordings, nperseg=16)
table = pd.DataFrame(np.log(power)).rank(axis=1).add_prefix("band")
table["skew"] = pd.DataFrame(recordings).apply(stats.skew, axis=1)
table["peak"] = np.apply_along_axis(lambda row: np.abs(row).max(), 1, recordings)
print(table.describe(), table.corr(), table.isna().sum())
table = table.fillna(table.mean()).drop_duplicates()
y = LabelEncoder().fit_transform(np.repeat(["rest", "seizure"], 40))
X_train, X_test, y_train, y_test = train_test_split(table, y, random_state=0)
print(GaussianNB().fit(X_train, y_train).score(X_test, y_test))
