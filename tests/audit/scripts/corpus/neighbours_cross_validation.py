from eeg import band_powers, clips
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

X, y, _ = clips("siena-clips")
model = make_pipeline(StandardScaler(), SVC())
folds = StratifiedKFold(3, shuffle=True, random_state=0)
print(cross_val_score(model, band_powers(X), y, cv=folds).mean())  # fault
