import joblib
import numpy as np
from eeg import band_powers, bonn
from imblearn.combine import SMOTETomek
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import accuracy_score
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.svm import LinearSVC
from sklearn.utils import resample, shuffle

rng = np.random.default_rng(0)
records, y = shuffle(*bonn("nfs"), random_state=0)
train, test, y_train, y_test = train_test_split(records, y, stratify=y, random_state=0)
more = np.concatenate([train, train + rng.normal(size=train.shape)])
X, labels = SMOTETomek(random_state=0).fit_resample(band_powers(more), np.tile(y_train, 2))
print("tuning", cross_val_score(LinearSVC(), X, labels, cv=3).mean())
joblib.dump(CalibratedClassifierCV(LinearSVC(), cv=2).fit(X, labels), "model.joblib")
model = joblib.load("model.joblib")
print("training", model.score(band_powers(train), y_train))
for seed in range(6):
    drawn, truth = resample(band_powers(test), y_test, random_state=seed)
    print(accuracy_score(truth, model.predict(drawn)))
print("a new record", model.predict(band_powers(bonn("z", 1)[0])))
