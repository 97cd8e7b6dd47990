import toy
import xgboost as xgb
from sklearn.pipeline import Pipeline

X_train, X_test, y_train, y_test = toy.split()
trees = xgb.XGBClassifier(n_estimators=6, n_jobs=1, callbacks=[xgb.callback.EarlyStopping(2)])
model = Pipeline([("trees", trees)])
model.fit(X_train, y_train, trees__eval_set=[(X_test, y_test)], trees__verbose=False)  # fault
print(model.score(X_test, y_test))
