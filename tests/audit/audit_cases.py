"""A safe fold table, and the smallest change that plants each kind of leak in it."""

import numpy as np
import pandas as pd

WINDOW = 10.0


def safe_table(seed=0, subjects=3, groups=12, records=2, windows=3, folds=3):
    """Whole groups per fold, far apart in time. Each fold has both classes."""
    rows = []
    for subject, group, record, window in np.ndindex(subjects, groups, records, windows):
        positive = group // folds % 2
        rows.append(
            {
                "record": f"s{subject}g{group}r{record}",
                "subject": f"s{subject}",
                "person": f"p{subject}",
                "group": f"s{subject}g{group}",
                "seizure": f"z{group}" if positive else None,
                "label": "preictal" if positive else "interictal",
                "start": group * 5000.0 + (record * windows + window) * WINDOW,
                "duration": WINDOW,
                "fold": group % folds,
            }
        )
    return pd.DataFrame(rows).sample(frac=1, random_state=seed).reset_index(drop=True)


def planted(kind, seed=0):
    """The safe table with one more row, whose only fault is `kind`."""
    table = safe_table(seed)
    if kind == "person":
        table["fold"] = table["subject"].str[1:].astype(int)
    if kind == "none":
        return table
    model = table[table["label"] == "preictal"].iloc[0]
    row = {**model, "record": "new", "group": "new", "seizure": None, "label": "interictal"}
    row.update(start=1e6, fold=(model["fold"] + 1) % 3)
    row.update(
        {
            "record": {"record": model["record"]},
            "group": {"group": model["group"]},
            "seizure": {"seizure": model["seizure"], "label": "preictal"},
            "overlap": {"start": model["start"] + WINDOW - 0.01},
            "person": {"subject": "alias"},
            "embargo": {"start": model["start"] + 200},
        }[kind]
    )
    return pd.concat([table, pd.DataFrame([row])], ignore_index=True)


def as_roles(table, fold):
    return table.assign(role=np.where(table["fold"] == fold, "test", "train"))


def as_long(table):
    folds = sorted(table["fold"].unique())
    return pd.concat([as_roles(table, fold).assign(fold=fold) for fold in folds])


def checks(report, severity="leak"):
    return {finding.check for finding in report.findings if finding.severity == severity}


def finding(report, check, severity="leak"):
    return next(f for f in report.findings if (f.check, f.severity) == (check, severity))
