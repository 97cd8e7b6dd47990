"""Small dataset folders for tests. All of their signals are made up."""

import numpy as np
import pandas as pd


def write_folder(folder, groups=6, clips=2, subjects=("anna",), roles=False, seed=0):
    """Clips of two channels, 4 s at 100 Hz. Odd groups are preictal, and three times as loud."""
    folder.mkdir(parents=True)
    (folder / "dataset.toml").write_text('format = 1\ntitle = "Test"\nrate = 100\n')
    random, rows = np.random.default_rng(seed), []
    for subject in subjects:
        for group in range(groups):
            for clip in range(clips):
                name = f"{subject}_{group}_{clip}"
                np.save(folder / f"{name}.npy", random.normal(0, 1 + 2 * (group % 2), (2, 400)))
                rows.append(
                    {
                        "record": name,
                        "subject": subject,
                        "file": f"{name}.npy",
                        "label": "preictal" if group % 2 else "interictal",
                        "group": f"hour{group}",
                        "position": clip + 1,
                        "start": 3600.5 * group + 4 * clip,
                        **({"role": "test" if group >= groups - 2 else "train"} if roles else {}),
                    }
                )
    pd.DataFrame(rows).to_csv(folder / "records.csv", index=False)
    return folder


def edit_records(folder, change):
    path = folder / "records.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)
