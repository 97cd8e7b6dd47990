from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.preprocessing import MinMaxScaler

X, y, table = clips()
X = MinMaxScaler().fit_transform(band_powers(X))  # fault
print(cross_val_score(LogisticRegression(), X, y, groups=table.subject, cv=GroupKFold(3)))
