"""Trains a small PyTorch decoder on polarlab's frames, and plots it beside SC, CA-SCL and ML.

Run it as `python train_decoder.py`. It needs torch and matplotlib, and writes `decoders.png`.
"""

import torch
from matplotlib import pyplot

import polarlab as pl

STEPS = 6000

code = pl.Code(n=16, k=6, crc={"polynomial": 0b011, "bits": 3})

# A network this small gains nothing from more threads, which stall on a busy machine.
torch.set_num_threads(1)
torch.manual_seed(1)
network = torch.nn.Sequential(
    torch.nn.Linear(code.n, 128),
    torch.nn.ReLU(),
    torch.nn.Linear(128, 128),
    torch.nn.ReLU(),
    torch.nn.Linear(128, code.k),
)
optimizer = torch.optim.AdamW(network.parameters())
schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, max_lr=1e-2, total_steps=STEPS)

frames = pl.frames(code, dict(ebn0_db=[2, 4]), batch=512)
for step in range(STEPS):
    batch = frames[step]
    logits = network(torch.from_numpy(batch.y))
    loss = torch.nn.functional.binary_cross_entropy_with_logits(
        logits, torch.from_numpy(batch.payload).float()
    )
    optimizer.zero_grad()
    loss.backward()  # type: ignore[no-untyped-call]
    optimizer.step()
    schedule.step()


@torch.no_grad()
def decide(y: object) -> torch.Tensor:
    """The network's payloads, for a batch of channel outputs."""
    return torch.gt(network(torch.as_tensor(y)), 0)


mine = pl.Decoder.from_function(code, decide, name="Network", input="y")
baselines = [pl.Decoder(code, "sc"), pl.Decoder(code, "scl", list=4), pl.Decoder(code, "ml")]
channel = dict(ebn0_db=range(1, 8))
results = pl.simulate(code, channel, [*baselines, mine], stop=dict(frame_errors=300))
print(results)
print(f"The network is {results.gap(mine, 'ML', fer=1e-2)} dB from ML at a FER of 1e-2.")

results.plot().set_title(results.title)
pyplot.savefig("decoders.png", dpi=150)
