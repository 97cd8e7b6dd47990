from eeg import band_powers, bonn
from imblearn.over_sampling import SMOTE
from sklearn.metrics import recall_score
from sklearn.model_selection import train_test_split
from xgboost import XGBClassifier

records, y = bonn("nfs")
X, y = SMOTE(random_state=0).fit_resample(band_powers(records), y)  # fault
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
model = XGBClassifier(n_estimators=5, n_jobs=1).fit(X_train, y_train)
print(recall_score(y_test, model.predict(X_test)))
