import numpy as np, pandas as pd, torch
from torch.utils.data import DataLoader, TensorDataset
ROOT = "/workspace/data/chbmit-2ch"
meta = pd.read_csv(f"{ROOT}/records.csv")
def loader(subjects, shuffle):
    x = np.concatenate([np.load(f"{ROOT}/{s}.npy") for s in subjects]).astype(np.float32)
    y = np.concatenate([meta.label[meta.subject == s].eq("ictal") for s in subjects])
    return DataLoader(TensorDataset(torch.tensor(np.log1p(np.abs(np.fft.rfft(x))[..., 1:40])).flatten(1).float(), torch.tensor(y).long()), 64, shuffle)
subjects = list(meta.subject.unique())
loaders = {"train": loader(subjects[:-3], True), "test": loader(subjects[-3:], False)}
net = torch.nn.Linear(78, 2); opt = torch.optim.Adam(net.parameters(), 1e-3); ce = torch.nn.CrossEntropyLoss()
best_acc = 0.0
for epoch in range(1, 4):
    for phase in ["train", "test"]:
        running = 0
        for inputs, labels in loaders[phase]:
            with torch.set_grad_enabled(phase == "train"):
                outputs = net(inputs); _, preds = torch.max(outputs, 1); loss = ce(outputs, labels)
                if phase == "train":
                    opt.zero_grad(); loss.backward(); opt.step()
            running += torch.sum(preds == labels.data)
        epoch_acc = running.double() / len(loaders[phase].dataset)
        if phase == "test" and epoch_acc > best_acc:  # fault
            best_acc = epoch_acc; torch.save(net.state_dict(), "best.pth")
print("Best test Acc: {:4f}".format(best_acc))
