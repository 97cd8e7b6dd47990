import numpy as np, pandas as pd, torch
import torch.nn as nn

root = "/scratch/chbmit-2ch/"
rec = pd.read_csv(root + "records.csv")
data = torch.cat([torch.from_numpy(np.load(root + f)[..., :250].astype(np.float32)) for f in pd.unique(rec.file)])
data.sub_(data.mean(dim=(0, 2), keepdim=True)).div_(data.std(dim=(0, 2), keepdim=True))  # fault
lab = torch.as_tensor((rec.label == "ictal").values).long()
held = torch.as_tensor(rec.subject.isin(rec.subject.unique()[-2:]).values)
cnn = nn.Sequential(nn.Conv1d(2, 4, 5), nn.ELU(), nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(4, 2))
sgd = torch.optim.SGD(cnn.parameters(), lr=0.05, momentum=0.9)
for xb, yb in zip(data[~held].split(128), lab[~held].split(128)):
    sgd.zero_grad(); nn.functional.cross_entropy(cnn(xb), yb).backward(); sgd.step()
print("held-out accuracy", (cnn(data[held]).max(1)[1] == lab[held]).double().mean().item())
