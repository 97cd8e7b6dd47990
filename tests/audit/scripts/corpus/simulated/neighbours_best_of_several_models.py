import toy
from sklearn.metrics import f1_score
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier

X, y, _ = toy.windows()
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)  # fault
for model in (GaussianNB(), KNeighborsClassifier(1), DecisionTreeClassifier(max_depth=1)):
    print(f1_score(y_test, model.fit(X_train, y_train).predict(X_test)))
