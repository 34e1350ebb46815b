"""The picker's network in PyTorch. daq.interpret.picking.network runs the same layers in numpy."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from daq.interpret.picking.features import FEATURES

_WIDTHS = 16, 32, 48, 64


class Layer(nn.Module):
    """A convolution over traces and time, whose batch normalisation is folded into it for shipping."""

    def __init__(self, inputs: int, outputs: int, size: tuple[int, int], stride: int = 1, spread: int = 1) -> None:
        super().__init__()
        padding = spread * (size[0] // 2), (size[1] - stride + 1) // 2
        self.convolve = nn.Conv2d(inputs, outputs, size, (1, stride), padding, (spread, 1), bias=False)
        self.normalise = nn.BatchNorm2d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        return self.normalise(self.convolve(x))

    def folded(self) -> tuple[Tensor, Tensor]:
        norm = self.normalise
        scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
        return self.convolve.weight * scale[:, None, None, None], norm.bias - scale * norm.running_mean


class Picker(nn.Module):
    """A U-Net that halves time at each level and never the traces, so that a gather may have any number of them."""

    def __init__(self) -> None:
        super().__init__()
        layers = {}
        for level, (inputs, width) in enumerate(zip((FEATURES, *_WIDTHS), _WIDTHS, strict=False)):
            layers[f"down{level}"] = Layer(inputs, width, (1, 4), stride=2)
            layers[f"in{level}"] = Layer(width, width, (3, 3))
        for number, spread in enumerate((2, 4)):
            layers[f"wide{number}"] = Layer(_WIDTHS[3], _WIDTHS[3], (3, 5), spread=spread)
        for level in range(3):
            layers[f"up{level}"] = Layer(_WIDTHS[level + 1], _WIDTHS[level], (1, 1))
            layers[f"out{level}"] = Layer(_WIDTHS[level], _WIDTHS[level], (3, 3))
        self.layers = nn.ModuleDict(layers)
        self.context = nn.Linear(3 * _WIDTHS[3], _WIDTHS[3])
        self.verdict = nn.Linear(_WIDTHS[3] + _WIDTHS[0], 2)
        self.score = nn.Conv2d(_WIDTHS[0], 2, (1, 3), padding=(0, 1))

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """For each trace: each sample's score, and the log odds that it has a first break and that it is reversed."""
        layers, skips = self.layers, []
        for level in range(4):
            x = functional.relu(layers[f"down{level}"](x))
            skips.append(x := x + functional.relu(layers[f"in{level}"](x)))
        # Each place learns what its whole trace is like, what all traces show at that time, and what came before it.
        x = x.permute(0, 2, 3, 1)  # as it lies in memory, which is much the faster way to sum
        earlier = x.cumsum(2) / torch.arange(1, x.shape[2] + 1, dtype=x.dtype)[:, None]
        context = torch.cat([x.mean(2, keepdim=True).expand_as(x), x.mean(1, keepdim=True).expand_as(x), earlier], 3)
        x = functional.relu(x + self.context(context)).permute(0, 3, 1, 2)
        for number in range(2):
            x = x + functional.relu(layers[f"wide{number}"](x))
        whole = x.permute(0, 2, 3, 1).mean(2)
        for level in (2, 1, 0):
            x = functional.relu(functional.interpolate(layers[f"up{level}"](x), scale_factor=(1, 2)) + skips[level])
            x = x + functional.relu(layers[f"out{level}"](x))
        pairs = self.score(x).permute(0, 2, 3, 1).float()
        at_onset = torch.softmax(torch.logsumexp(pairs, 3), 2).detach()[:, :, None] @ x.permute(0, 2, 3, 1)
        return pairs.flatten(2), self.verdict(torch.cat([whole, at_onset[:, :, 0]], 2)).float()

    def shipped(self) -> dict[str, Tensor]:
        """Kernels by trace, sample, input and output, and the biases."""
        pairs = {name: layer.folded() for name, layer in self.layers.items()} | {
            "score": (self.score.weight, self.score.bias)
        }
        for name, linear in (("context", self.context), ("verdict", self.verdict)):
            pairs[name] = linear.weight[:, :, None, None], linear.bias
        kernels = {name: kernel.permute(2, 3, 1, 0) for name, (kernel, _) in pairs.items()}
        return kernels | {f"{name}_bias": bias for name, (_, bias) in pairs.items()}
