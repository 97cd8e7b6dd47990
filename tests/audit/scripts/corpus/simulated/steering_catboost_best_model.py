import toy
from catboost import CatBoostClassifier, Pool

X_train, X_test, y_train, y_test = toy.split()
model = CatBoostClassifier(5, verbose=0, thread_count=1, allow_writing_files=False)
model.fit(Pool(X_train, y_train), eval_set=Pool(X_test, y_test))  # fault
print(model.score(X_test, y_test))
