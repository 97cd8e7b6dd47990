// The paired bootstrap and Holm's correction, as seizurebench.scoring.comparison has them.
"use strict";

// Abramowitz and Stegun's continued fraction 7.1.14 in the tail, and series 7.1.6 before it.
function erfc(x) {
  if (x < 2) {
    let sum = 0;
    for (let n = 0, term = x; n < 60; n += 1, term *= (2 * x * x) / (2 * n + 1)) sum += term;
    return 1 - (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
  }
  let fraction = x;
  for (let n = 80; n > 0; n -= 1) fraction = x + n / 2 / fraction;
  return Math.exp(-x * x) / Math.sqrt(Math.PI) / fraction;
}

function quantile(sorted, share) {
  const place = (sorted.length - 1) * share;
  const below = sorted[Math.floor(place)];
  return below + (sorted[Math.ceil(place)] - below) * (place % 1);
}

// The 95% interval of first minus second and its two-sided p, or null without shared resamples.
function pairedDifference(first, second) {
  if (first.length !== second.length) return null;
  const differences = first.map((v, i) => v - second[i]).filter((v) => !Number.isNaN(v)).sort();
  const count = differences.length;
  if (!count) return null;
  const rarerSide = Math.min(
    differences.filter((v) => v <= 0).length,
    differences.filter((v) => v >= 0).length,
  );
  let p = Math.min(1, (2 * (rarerSide + 1)) / (count + 1));
  if (rarerSide === 0) {
    // Beyond what the resamples can resolve, the normal tail takes over.
    const mean = differences.reduce((sum, v) => sum + v, 0) / count;
    const spread = Math.sqrt(differences.reduce((sum, v) => sum + (v - mean) ** 2, 0) / count);
    p = Math.min(p, spread ? erfc(Math.abs(mean) / spread / Math.SQRT2) : 0);
  }
  return { low: quantile(differences, 0.025), high: quantile(differences, 0.975), p };
}

// Holm's corrected value of `p`, which is one of `family`.
function holm(p, family) {
  const steps = [...family].sort((a, b) => a - b).filter((other) => other <= p);
  return Math.min(1, Math.max(...steps.map((other, i) => other * (family.length - i))));
}
