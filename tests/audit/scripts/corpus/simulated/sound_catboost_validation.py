import toy
from catboost import CatBoostClassifier
from sklearn.metrics import accuracy_score

X_train, X_test, y_train, y_test = toy.split()
model = CatBoostClassifier(5, verbose=0, thread_count=1, allow_writing_files=False)
model.fit(X_train[:200], y_train[:200], eval_set=(X_train[200:], y_train[200:]))
print(accuracy_score(y_test, model.predict(X_test)))
