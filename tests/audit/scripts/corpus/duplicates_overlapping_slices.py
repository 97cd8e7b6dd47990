from eeg import band_powers, clips
from sklearn.linear_model import RidgeClassifier

X, y, table = clips()
train = table.query("subject <= 'chb12'").index
test = table.query("subject >= 'chb12'").index
model = RidgeClassifier().fit(band_powers(X[train]), y[train])
print(model.score(band_powers(X[test]), y[test]))  # fault
