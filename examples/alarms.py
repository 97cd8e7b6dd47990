"""Draws a detector's score over hours of recording, with its alarms and the true seizures.

It needs `seizurebench data fetch chb01-bandpower`, and writes alarms.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import seizurebench as sb

(result,) = sb.run("chb01-detection", "logistic")
(timeline,) = result.timelines.values()
print(f"Event F1 {result.score:.2f}, with {result.metrics['false_alarms']:.0f} false alarms")

figure, axes = plt.subplots(figsize=(9, 3.5), layout="constrained")
axes.plot(np.array(timeline.trace_seconds) / 3600, timeline.trace, ".", color="grey", label="score")
for label, seconds, height, marker in (
    ("seizure", [seizure.onset_seconds for seizure in timeline.seizures], 1.15, "v"),
    ("alarm", [alarm.start_seconds for alarm in timeline.alarms], 1.07, "^"),
):
    axes.plot(np.array(seconds) / 3600, [height] * len(seconds), marker, label=label)
axes.set(xlabel="Hours", ylabel="Probability of a seizure")
figure.legend(loc="outside right")
figure.savefig("alarms.png")
