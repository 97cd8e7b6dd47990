import numpy as np
import torch
from eeg import DATA
from torch.utils.data import DataLoader, SubsetRandomSampler


class Seconds(torch.utils.data.Dataset):
    def __init__(self):
        self.files = sorted((DATA / "kramer2008").glob("*.npy"))

    def __len__(self):
        return 20 * len(self.files)

    def __getitem__(self, item):
        file, second = self.files[item // 20], item % 20
        signal = np.load(file, mmap_mode="r")[:8, 200 * second : 200 * (second + 1)]
        return {"eeg": torch.tensor(signal / 100).float(), "label": int("_ictal" in file.name)}


class Net(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.lstm, self.out = torch.nn.Conv1d(8, 4, 5), torch.nn.Linear(4, 2)

    def forward(self, x):
        return self.out(self.lstm(x).abs().mean(-1))


ids = np.random.default_rng(0).permutation(320).tolist()
loaders = {
    phase: DataLoader(Seconds(), 40, sampler=SubsetRandomSampler(part))
    for phase, part in [("train", ids[:240]), ("test", ids[240:])]
}
net = Net()
optimiser = torch.optim.Adam(net.parameters())
for phase in ["train", "test", "train", "test"]:
    net.train(phase == "train")
    for batch in loaders[phase]:
        with torch.set_grad_enabled(phase == "train"):
            out = net.forward(batch["eeg"])  # fault
            loss = torch.nn.functional.cross_entropy(out, batch["label"])
        if phase == "train":
            loss.backward()
            optimiser.step()
    print(phase, loss.item())
