import pandas as pd, torch
from torch import nn, optim
from torch.utils.data import Dataset, DataLoader, random_split

class SeizureDataset(Dataset):
    def __init__(self, csv_file):
        self.df = pd.read_csv(csv_file, nrows=1500)
    def __len__(self):
        return len(self.df)
    def __getitem__(self, idx):
        row = self.df.iloc[idx]
        return torch.tensor(row.iloc[1:-1].to_numpy(dtype="float32")) / 500, torch.tensor(float(row.y == 1))

ds = SeizureDataset("/content/Epileptic Seizure Recognition.csv")
train_ds, test_ds = random_split(ds, [1200, 300])
model = nn.Sequential(nn.Linear(178, 16), nn.ReLU(), nn.Dropout(0.2), nn.Linear(16, 1), nn.Sigmoid())
opt = optim.Adam(model.parameters())
for xb, yb in DataLoader(train_ds, batch_size=64, shuffle=True):
    loss = nn.BCELoss()(model(xb).squeeze(), yb); opt.zero_grad(); loss.backward(); opt.step()
model.eval(); correct = total = 0
with torch.no_grad():
    for xb, yb in DataLoader(test_ds, batch_size=64):
        out = model(xb).squeeze().round()  # fault
        total += yb.size(0); correct += out.eq(yb).sum().item()
print(f"Test accuracy: {100 * correct / total:.1f}%")
