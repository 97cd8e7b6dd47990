"""Sets a scikit-learn model of your own beside a baseline, patient by patient.

It needs `seizurebench data fetch siena-clips`, and writes your_model.png.
"""

import matplotlib.pyplot as plt
from sklearn.ensemble import ExtraTreesClassifier

import seizurebench as sb

mine = sb.SklearnMethod(ExtraTreesClassifier(50), sb.views.Bands())
results = sb.run("siena-clips-cross-patient", [mine, "korshunova-lda"], seeds=3)
print(sb.scoring.compare(results)[["difference", "low", "high", "p"]])

figure, axes = plt.subplots(figsize=(8, 3.5), layout="constrained")
for result, name, marker in zip(results, ["mine", "korshunova-lda"], "os", strict=True):
    label = f"{name}, mean {result.score:.3f}"
    axes.plot(list(result.subjects), list(result.subjects.values()), marker, label=label)
axes.axhline(0.5, color="grey", linestyle="--", label="chance")
axes.set(xlabel="Patient, never seen in training", ylabel="AUC")
axes.legend()
figure.savefig("your_model.png")
