"""Draws a detector's score over hours of recording, with its alarms and the true seizures.

It needs `seizurebench data fetch chb01-bandpower`, and writes alarms.png.
"""

import seizurebench as sb

(result,) = sb.run("chb01-detection", "logistic")
print(f"Event F1 {result.score:.2f}, with {result.metrics['false_alarms']:.0f} false alarms")

axes = result.plot("alarms")
axes.figure.savefig("alarms.png")
