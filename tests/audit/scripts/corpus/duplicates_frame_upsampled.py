import pandas as pd
from eeg import band_powers, bonn
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import train_test_split
from sklearn.utils import resample

records, y = bonn("nfs")
df = pd.DataFrame(band_powers(records)).add_prefix("band").assign(label=y)
more = resample(df[df.label == 1], n_samples=200, random_state=0)
df = pd.concat([df[df.label == 0], more])
train, test = train_test_split(df, random_state=0)
model = LogisticRegression(max_iter=500).fit(train.drop(columns="label"), train.label)
print(f1_score(test.label, model.predict(test.drop(columns="label"))))  # fault
