from eeg import band_powers, bonn_windows
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.preprocessing import StandardScaler

windows, y, records = bonn_windows("nfs")
X = band_powers(windows)
model = make_pipeline(StandardScaler(), SMOTE(random_state=0), LogisticRegression())
print(cross_validate(model, X, y, groups=records, cv=GroupKFold(4))["test_score"])
print(model.fit(X, y).score(X, y))
