from eeg import band_powers, bonn
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import accuracy_score
from sklearn.model_selection import train_test_split

records, labels = bonn("nfs", 40)
X, y = [], []
for record, label in zip(records, labels, strict=True):
    for start in range(0, 4097 - 256, 256):
        X.append(record[start : start + 256])
        y.append(label)
X_train, X_test, y_train, y_test = train_test_split(band_powers(X), y, random_state=0)  # fault
forest = RandomForestClassifier(20, random_state=0).fit(X_train, y_train)
print(accuracy_score(y_test, forest.predict(X_test)))
