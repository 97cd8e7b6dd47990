import toy
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

table = toy.frame().drop(columns=["patient"])
table["state"] = table.pop("label") * 2 + table.recording // 2 % 2
X = table.drop(columns="recording").to_numpy()  # fault
y = table.state >= 2
model = make_pipeline(StandardScaler(), LogisticRegression())
print(cross_val_score(model, X, y, groups=table.recording, cv=GroupKFold(3)))
