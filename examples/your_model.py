"""Sets a scikit-learn model of your own beside a baseline, patient by patient.

It needs `seizurebench data fetch siena-clips`, and writes your_model.png.
"""

from sklearn.ensemble import ExtraTreesClassifier

import seizurebench as sb

mine = sb.SklearnMethod(ExtraTreesClassifier(50), sb.views.Bands())
results = sb.run("siena-clips-cross-patient", [mine, "korshunova-lda"], seeds=3)
print(sb.scoring.compare(results)[["difference", "low", "high", "p"]])

axes = results.plot("subjects")
axes.figure.savefig("your_model.png")
