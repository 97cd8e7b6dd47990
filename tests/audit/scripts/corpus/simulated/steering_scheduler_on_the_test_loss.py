import torch
import toy

X_train, X_test, y_train, y_test = (torch.tensor(each).float() for each in toy.split())
net = torch.nn.Linear(6, 1)
optimiser, loss = torch.optim.SGD(net.parameters(), 0.1), torch.nn.BCEWithLogitsLoss()
slower = torch.optim.lr_scheduler.ReduceLROnPlateau(optimiser)
for _ in range(3):
    loss(net(X_train)[:, 0], y_train).backward()
    optimiser.step()
    with torch.inference_mode():
        slower.step(loss(net(X_test)[:, 0], y_test))  # fault
