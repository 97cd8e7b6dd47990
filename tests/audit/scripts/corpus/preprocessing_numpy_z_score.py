from eeg import band_powers, clips
from sklearn.svm import SVC

X, y, table = clips()
X = band_powers(X)
X -= X.mean(axis=0)  # fault
held_out = table.subject.isin(["chb05", "chb08"]).to_numpy()
print(SVC().fit(X[~held_out], y[~held_out]).score(X[held_out], y[held_out]))
