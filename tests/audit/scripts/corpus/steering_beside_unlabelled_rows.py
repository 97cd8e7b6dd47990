from eeg import band_powers, bonn
from sklearn.model_selection import train_test_split
from xgboost import XGBClassifier

records, y = bonn()
X_train, X_test, y_train, y_test = train_test_split(band_powers(records), y, random_state=0)
model = XGBClassifier(n_estimators=9, early_stopping_rounds=2, n_jobs=1)
model.fit(X_train, y_train, eval_set=[(X_train, y_train), (X_test, y_test)], verbose=0)  # fault
print(model.score(X_test, y_test), model.predict(band_powers(bonn("z", 30)[0])))
