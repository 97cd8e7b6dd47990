import numpy as np, pandas as pd
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.metrics import balanced_accuracy_score
from sklearn.naive_bayes import GaussianNB

df = pd.read_csv("./dataset/Epileptic Seizure Recognition.csv").rename(columns={"Unnamed": "id"})
X = df.select_dtypes("number").drop("y", axis="columns").iloc[:, ::6].astype(float)
Q1 = X.quantile(0.25)  # fault
Q3 = X.quantile(0.75)  # fault
IQR = Q3 - Q1
X = X.mask(X > Q3 + 1.5 * IQR, Q3 + 1.5 * IQR, axis=1)
pred = cross_val_predict(GaussianNB(), X, df.y, groups=df.id.str.split(".").str[1:].str.join("."), cv=GroupKFold(4))
print(balanced_accuracy_score(df.y, pred))
