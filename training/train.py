"""Trains the picker: python -m training.train --out daq/interpret/picking/weights.npz"""

import argparse
import pickle
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from daq.interpret.picking.features import FEATURES, SAMPLES, SIGNED_FEATURES, features
from training.elastic import Shot, elastic_gather, elastic_shot
from training.model import Picker
from training.quick import quick_gather
from training.troubles import spoilt

Batch = tuple[Tensor, Tensor, Tensor]
"""Features, onsets and which traces are reversed."""

_TRACES_IN_A_BATCH = 240
_ECHO_LAG = 300  # batches
_CHANNELS = {4: 2, 6: 3, 8: 4, 12: 22, 16: 20, 24: 38, 48: 8, 60: 2, 120: 0.7, 240: 0.3}  # and how often, in per cent
_ELASTIC_SHARE = 0.2
_ELASTIC_SHOTS = 200
_LEARNING_RATE = 0.004
_LABEL_WIDTH = 0.8  # samples


def elastic_shots(seed: int, kept: Path | None) -> list[Shot]:
    """They take a minute or two, so they may be kept in a file."""
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    shots = [elastic_shot(np.random.default_rng([seed, number])) for number in range(_ELASTIC_SHOTS)]
    if kept:
        kept.write_bytes(pickle.dumps(shots))
    return shots


def batches(seed: int, shots: list[Shot]) -> Iterator[Batch]:
    rng = np.random.default_rng(seed)
    while True:
        count = int(rng.choice([*_CHANNELS], p=np.array([*_CHANNELS.values()]) / 100))
        shown, onsets, turned = [], [], []
        for _ in range(_TRACES_IN_A_BATCH // count):
            is_elastic = rng.random() < _ELASTIC_SHARE
            clean = (
                elastic_gather(rng, shots[rng.integers(len(shots))], count) if is_elastic else quick_gather(rng, count)
            )
            example, way = spoilt(rng, clean), rng.choice([-1, 1])
            shown.append(features(rng.choice(np.float32([-1, 1])) * example.window[::way], example.recorded))
            onsets.append(example.onset[::way])
            turned.append(example.is_reversed[::way])
        inputs = torch.from_numpy(np.nan_to_num(np.array(shown)))
        yield (
            inputs,
            torch.tensor(np.array(onsets), dtype=torch.float32),
            torch.tensor(np.array(turned), dtype=torch.float32),
        )


def echoed(fresh: Iterator[Batch]) -> Iterator[Batch]:
    """Each batch comes a second time, much later, mirrored and upside down. So half as many need be made."""
    waiting: deque[Batch] = deque()
    signs = torch.where(torch.arange(FEATURES) < SIGNED_FEATURES, -1, 1)
    for batch in fresh:
        yield batch
        waiting.append(batch)
        if len(waiting) > _ECHO_LAG:
            inputs, onsets, turned = (part.flip(1) for part in waiting.popleft())
            yield inputs * signs, onsets, turned


def loss_of(scores: Tensor, verdicts: Tensor, onsets: Tensor, turned: Tensor) -> Tensor:
    """Cross-entropy against a narrow bell about each onset, and of the two verdicts."""
    has_break = onsets.isfinite()
    bells = torch.softmax(-0.5 * ((torch.arange(SAMPLES) - onsets.nan_to_num()[..., None]) / _LABEL_WIDTH) ** 2, 2)
    timing = -(bells * torch.log_softmax(scores, 2)).sum(2)
    presence = functional.binary_cross_entropy_with_logits(verdicts[..., 0], has_break.float())
    polarity = functional.binary_cross_entropy_with_logits(verdicts[..., 1], turned, reduction="none")
    return ((timing + 3 * polarity) * has_break).mean() + presence


def save(picker: Picker, path: Path) -> None:
    np.savez_compressed(path, **{name: values.detach().half().numpy() for name, values in picker.shipped().items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=32_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--shots", type=Path, help="a file in which to keep the finite-difference shots")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    torch.set_num_threads(given.threads)
    torch.set_flush_denormal(True)
    picker = Picker().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(picker.parameters(), _LEARNING_RATE, (0.9, 0.98), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, given.steps, pct_start=0.03, anneal_strategy="linear", cycle_momentum=False
    )
    losses, began_s = [], time.monotonic()
    stream = echoed(batches(given.seed, elastic_shots(given.seed, given.shots)))
    for step, (inputs, onsets, turned) in enumerate(stream, 1):
        with torch.autocast("cpu", torch.bfloat16):
            scores, verdicts = picker(inputs.permute(0, 3, 1, 2))
        (loss := loss_of(scores, verdicts, onsets, turned)).backward()
        torch.nn.utils.clip_grad_norm_(picker.parameters(), 2)
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
        losses.append(loss.item())
        if step % 250 == 0 or step == given.steps:
            print(f"{step} steps, {time.monotonic() - began_s:.0f} s: loss {np.mean(losses[-250:]):.3f}", flush=True)
            save(picker, given.out)
        if step == given.steps:
            return


if __name__ == "__main__":
    main()
