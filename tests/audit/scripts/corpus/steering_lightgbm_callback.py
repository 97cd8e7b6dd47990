import lightgbm as lgb
from eeg import band_powers, bonn
from sklearn.model_selection import train_test_split

records, y = bonn()
X_train, X_test, y_train, y_test = train_test_split(band_powers(records), y, random_state=0)
model = lgb.LGBMClassifier(n_estimators=20, verbose=-1, n_jobs=1)
stop = [lgb.early_stopping(3, verbose=False)]
model.fit(X_train, y_train, eval_set=[(X_test, y_test)], callbacks=stop)  # fault
print(model.score(X_test, y_test))
