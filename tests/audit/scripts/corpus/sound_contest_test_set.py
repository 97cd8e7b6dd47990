import numpy as np
import pandas as pd
from eeg import DATA
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score

table = pd.read_csv(DATA / "aes2014" / "records.csv").query("subject == 'Dog_1'")
clips = np.load(DATA / "aes2014" / "Dog_1.npy", mmap_mode="r")


def load(role):
    rows = table[table.role == role]
    return np.stack([clips[r].mean(-1).ravel() for r in rows.row]), rows.label == "preictal"


X_test, y_test = load("test")
print(roc_auc_score(y_test, RidgeClassifier().fit(*load("train")).decision_function(X_test)))
