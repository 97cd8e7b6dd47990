import numpy as np, pandas as pd, torch, torch.nn as nn, torch.nn.functional as F
from sklearn.metrics import roc_auc_score
from tqdm.auto import tqdm, trange
torch.manual_seed(42); device = "cuda" if torch.cuda.is_available() else "cpu"
meta = pd.read_csv("/input/chbmit-2ch/records.csv")
class Clips(torch.utils.data.Dataset):
    def __init__(self, frame, train=False):
        self.frame, self.train = frame.reset_index(drop=True), train
        self.arrays = {f: np.load("/input/chbmit-2ch/" + f) for f in frame.file.unique()}
    def __len__(self): return self.frame.shape[0]
    def __getitem__(self, i):
        r = self.frame.loc[i]; x = self.arrays[r.file][r.row, :, :500].astype("float32")
        x = (x - x.mean(1, keepdims=True)) / (x.std(1, keepdims=True) + 1e-6)
        if self.train and np.random.rand() < .5: x = -x
        return x, np.float32(r.label == "ictal")
is_test = meta.subject.isin(["chb05", "chb08"])
tl = torch.utils.data.DataLoader(Clips(meta[~is_test], True), 64, shuffle=True); vl = torch.utils.data.DataLoader(Clips(meta[is_test]), 64)
model = nn.Sequential(nn.Conv1d(2, 4, 9, 4), nn.BatchNorm1d(4), nn.ReLU(), nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(4, 1)).to(device)
opt = torch.optim.AdamW(model.parameters(), 3e-3); sched = torch.optim.lr_scheduler.CosineAnnealingLR(opt, 2)
for ep in trange(2):
    model.train(); bar = tqdm(tl, leave=False)
    for x, y in bar:
        loss = F.binary_cross_entropy_with_logits(model(x.to(device)).view(-1), y.to(device))
        loss.backward(); nn.utils.clip_grad_norm_(model.parameters(), 1.); opt.step(); opt.zero_grad(); bar.set_postfix(loss=loss.item())
    sched.step(); model.eval(); ps, ys = [], []
    with torch.no_grad():
        for x, y in vl: ps.append(model(x.to(device)).sigmoid().cpu()); ys.append(y)
    print(ep, roc_auc_score(torch.cat(ys).numpy(), torch.cat(ps).numpy().ravel()))
