from eeg import band_powers, bonn
from sklearn.metrics import classification_report
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

records, y = bonn("zonfs")
X_train, X_test, y_train, y_test = train_test_split(band_powers(records), y, random_state=0)
scaler = StandardScaler()
X_train, X_test = scaler.fit_transform(X_train), scaler.transform(X_test)
search = GridSearchCV(SVC(), {"C": [0.1, 1, 10], "gamma": [0.1, 1]}, cv=3).fit(X_train, y_train)
print(search.score(X_train, y_train))
print(classification_report(y_test, search.best_estimator_.predict(X_test)))
