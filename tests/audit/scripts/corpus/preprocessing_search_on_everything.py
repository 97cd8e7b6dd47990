from eeg import band_powers, bonn
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.svm import SVC

records, y = bonn()
X = band_powers(records)
search = GridSearchCV(SVC(), {"C": [0.1, 10]}, cv=3).fit(X, y)  # fault
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
model = SVC(**search.best_params_)
print(model.fit(X_train, y_train).score(X_test, y_test))
