"""Made-up results, whose ranks and ties are known from how they were made."""

import zlib
from pathlib import Path

import numpy as np

import seizurebench as sb
from seizurebench.audit.reports.report import Report
from seizurebench.common.storage import digest
from seizurebench.metrics.curves import curves
from seizurebench.metrics.spread import Spread
from seizurebench.results.store import save_result

SUBJECTS = ("Dog_1", "Dog_2", "Patient_1")
#: Text that means something in HTML, a script, a spreadsheet or LaTeX.
AWKWARD = '=1+1 </script><b id="injected">\'&amp; \\input{x} $a_b$ 100% #~^ {{7*7}} é'


def made(method, score, track="clips", noise=0.01, **fields):
    """A ranked result. Most of its noise it shares with the track's other rows.

    The rest has the standard error `noise`, and is independent of theirs.
    """
    own = np.random.default_rng(zlib.crc32(f"{method} {track}".encode()))
    shared, apart = np.random.default_rng(0).normal(size=400), own.normal(size=400)
    deviations = 0.03 * shared / np.linalg.norm(shared) + noise * apart / np.linalg.norm(apart)
    spread = Spread(
        strata=deviations.reshape(4, 100).tolist(),
        layout="",
        units=400,
        share=1 / 400,
        degrees=396,
        bounds=(0, 1),
    )
    reach = 1.96 * np.hypot(0.03, noise)
    y = np.arange(200) % 2
    drawn = curves(y, 1 / (1 + np.exp(own.normal(size=200) - (y - 0.5) * 8 * (score - 0.5))))
    about_track = {
        "title": f"The track {track}",
        "metric": "mean-subject-auc",
        "split": "sequence",
        "classes": ["interictal", "preictal"],
        "dataset": "Made-up data",
    }
    defaults = {
        "track": track,
        "method": method,
        "status": "ok",
        "ranked": True,
        "contest": digest(track),
        "score": score,
        "interval": (max(0, score - reach), min(1, score + reach)),
        "spread": spread,
        "p_chance": 0.002,
        "subjects": dict(zip(SUBJECTS, (score - 0.02, score, min(1, score + 0.02)), strict=True)),
        "subject_sizes": dict.fromkeys(SUBJECTS, 100),
        # Calibration turns the order round.
        "pooled": {"none": score - 0.1, "platt": None, "minmax": 1 - score / 2},
        "metrics": {"pooled_auc": score - 0.1},
        "undefined": {"pooled.platt": "It needs inner folds."},
        "curves": {n: {k: v.tolist() for k, v in curve.items()} for n, curve in drawn.items()},
        "fit_seconds": 200 * (1 - score),
        "predict_seconds": 0.5,
        "about_track": about_track | fields.pop("about_track", {}),
        "about_method": {"name": method, "version": "a" * 12} | fields.pop("about_method", {}),
        "provenance": {"command": f"seizurebench run {track} -m {method}"}
        | fields.pop("provenance", {}),
    }
    return sb.Result(**defaults | fields)


def unscored(method, status, reason, track="clips", **fields):
    about = made(method, 0.5, track, **fields)
    kept = about.model_dump(include={"track", "method", "contest", "about_track", "about_method"})
    return sb.Result(**kept, status=status, reason=reason)


def inflation(**fields):
    def split(leaky, real, fake):
        around = {"real_interval": (real - 0.02, real + 0.02), "fake_interval": (fake, fake)}
        return {"leaky": leaky, "real": real, "fake": fake, **around}

    defaults = {
        "kind": "inflation",
        "target": "clips",
        "method": "best",
        "created": "2026-01-01T00:00:00+00:00",
        "metric": "pooled-auc",
        "splits": {
            "random-clips": split(True, 0.961, 0.872),
            "ordered-clips": split(True, 0.913, 0.744),
            "sequence": split(False, 0.815, 0.486),
        },
        "holdout": {"real": 0.727, "real_interval": (0.7, 0.75)},
        "shift": {"Dog_1": 0.55, "Dog_2": 0.99},
        "findings": [{"check": "inflation", "severity": "warning", "message": "Shuffling adds."}],
        "passed": {"group": "No group is on both sides."},
    }
    return Report(**defaults | fields)


def every_kind():
    """One row of each kind that a board can hold."""
    band_map = {"channels": ["C3", AWKWARD], "band_edges": [1, 4, 8], "weights": [[1, -3], [0, 2]]}
    timeline = {
        "tested_seconds": [(0, 3600), (5400, 7200)],
        "seizures": [
            {"onset_seconds": 1800, "duration_seconds": 40, "outcome": "hit"},
            {"onset_seconds": 6000, "duration_seconds": 40, "outcome": "missed"},
        ],
        "alarms": [{"start_seconds": 1805, "stop_seconds": 1830, "outcome": "true"}],
        "trace_seconds": [0, 1800, 3500, 5400, 7000],
        "trace": [0.1, 0.9, 0.2, 0.1, 0.3],
    }
    texts = ("description", "citation", "licence")
    awkward = dict.fromkeys(texts, AWKWARD) | {
        "code": "javascript:void(0)",
        "authors": [AWKWARD],
        "departures": [AWKWARD],
        "parameters": {AWKWARD: AWKWARD},
    }
    unranked = {"ranked": False, "unranked_because": ["It was scored elsewhere."]}
    return [
        made("best", 0.8, band_maps={"Dog_1": band_map}, budget="paper"),
        made("close", 0.795, budget="paper", seed_scores=[0.79, 0.795, 0.8], random=True),
        made("nearly", 0.768),
        made(AWKWARD, 0.7, about_method=awkward, notes=[AWKWARD], band_maps={AWKWARD: band_map}),
        made("lda", 0.65),
        made("coin", 0.5, about_method={"trivial": True}, p_chance=0.5),
        made("hasty", 0.85, budget="quick"),
        made("boast", 0.9, self_reported=True, **unranked),
        unscored("crash", "failed", f"It ran out of memory. {AWKWARD}"),
        unscored("wide", "not-applicable", "It needs raw signals."),
        made(
            "best",
            0.95,
            contest=digest("shuffled"),
            variation={"split": "random-clips"},
            about_track={"split": "random-clips"},
            ranked=False,
            unranked_because=["The split random-clips leaks on purpose."],
        ),
        made("best", 0.6, "a-simulation", simulated=True),
        made("close", 0.7, "a-simulation", simulated=True),
        made(
            "best",
            0.66,
            "events",
            about_track={"task": "detection", "metric": "event-f1"},
            metrics={"seizures": 2, "seizures_detected": 1, "false_alarms_per_day": 12.34},
            timelines={"chb01": timeline},
        ),
    ]


def on_core_tracks():
    """Enough rows for both questions, their charts and a matrix of Bonn."""
    scores = {
        "aes2014-holdout": {"deep": 0.8, "tree": 0.7, AWKWARD: 0.65, "line": 0.6},
        "aes2014-loso": {"deep": 0.85, "tree": 0.7, AWKWARD: 0.67, "line": 0.6},
        "siena-clips-cross-patient": {"deep": 0.9, "tree": 0.93, "line": 0.95},
        "chbmit-clips-cross-patient": {"deep": 0.8, "tree": 0.85},
        "bonn-AB-CD-E": {"deep": 0.9, "tree": 0.93},
        "bonn-A-E": {"deep": 0.999, AWKWARD: 0.95},
    }
    return [made(*row, track) for track, rows in scores.items() for row in rows.items()]


def saved(results, folder="results"):
    for result in results:
        save_result(Path(folder), result)
    return Path(folder)
