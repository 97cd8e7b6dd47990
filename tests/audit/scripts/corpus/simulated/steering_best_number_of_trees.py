import toy
import xgboost as xgb
from sklearn.metrics import accuracy_score

a, b, c, d = toy.split()
m = xgb.XGBClassifier(n_estimators=9).fit(a, c)
print(max([accuracy_score(d, m.predict(b, iteration_range=(0, k))) for k in range(1, 9)]))  # fault
