"""Shows how much a score gains when the folds are shuffled, on real and on meaningless labels.

It needs `seizurebench data fetch aes2014 --features`, and writes leakage.png.
"""

import matplotlib.pyplot as plt
import pandas as pd

import seizurebench as sb

one_dog = sb.load_track("aes2014-sequence", {"subjects": "Dog_1"})
report = sb.audit.inflation(one_dog, "lda", draws=1)
print(report.summary())

scores = {
    f"{name} ({'leaky' if split.leaky else 'safe'})": (split.real, split.fake)
    for name, split in report.splits.items()
}
figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
pd.DataFrame(scores, index=["true labels", "random labels"]).T.plot.bar(ax=axes, rot=0)
axes.axhline(0.5, color="grey", linestyle="--")
axes.set(title="LDA on one dog of the 2014 data", ylabel="AUC", ylim=(0, 1))
figure.savefig("leakage.png")
