from eeg import band_powers, bonn
from sklearn.model_selection import train_test_split
from sklearn.tree import DecisionTreeClassifier

records, y = bonn()
X = band_powers(records)
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
tree = DecisionTreeClassifier(random_state=0).fit(X, y)
print(tree.score(X_test, y_test))  # fault
