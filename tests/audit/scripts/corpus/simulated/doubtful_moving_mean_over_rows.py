import pandas as pd
import toy
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

X, y, r = toy.windows()
X = pd.DataFrame(X).rolling(15, center=True, min_periods=1).mean().values  # fault
print(cross_val_score(GaussianNB(), X, y, groups=r, cv=GroupKFold(3)))
