import pandas as pd
from eeg import dog
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, hours = dog()
df = pd.DataFrame(X[:, :40]).add_prefix("f").assign(label=y)
strength = df.corr()["label"].drop("label").abs()  # fault
chosen = [name for name, r in strength.items() if r > strength.median()]
print(cross_val_score(GaussianNB(), df[chosen], y, groups=hours, cv=GroupKFold(3)))
