"""Trains a small network on upright images, and finds that it knows them at any angle.

Each of its steps commutes with rotation: radial filters, a function of each pixel, and then the
coefficients of order 0, which are averages over rings.
"""

import fdht
import fdht.torch
import torch

SIZE = 32
# Three beads in a line, a corner or a triangle. They are all as far from their neighbours.
SHAPES = 6 * torch.tensor([[-1, 0, 1], [-1, 0, 1j], [-1, 0, -0.5 + 0.866j]])


def draw(labels: torch.Tensor, angles: torch.Tensor, noise: float) -> torch.Tensor:
    beads = SHAPES[labels] * torch.exp(1j * angles)[:, None]
    axis = torch.arange(SIZE) - SIZE // 2
    distances = abs(axis[:, None, None] + 1j * axis[:, None] - beads[:, None, None])
    clean = torch.exp(-(distances**2) / 8).sum(-1)
    return clean + noise * torch.randn_like(clean)


class Network(torch.nn.Module):
    def __init__(self, channels: int = 6) -> None:
        super().__init__()
        basis = fdht.Basis(SIZE, bandlimit=25, dtype="float32", threads=1)
        self.analyze, self.synthesize = fdht.torch.Analyze(basis), fdht.torch.Synthesize(basis)
        # Each filter sets out as one band of frequencies, and stays radial as it is learnt.
        centres = torch.linspace(0, 25, channels)[:, None]
        bands = torch.exp(-(((torch.tensor(basis.roots) - centres) / 4) ** 2))
        self.filters = fdht.torch.Convolve(basis, bands, learn=True)
        self.register_buffer("rings", torch.tensor(basis.n == 0).nonzero()[:, 0])
        self.head = torch.nn.Linear(channels * len(self.rings), len(SHAPES))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        energies = self.synthesize(self.filters(self.analyze(images)[:, None])).square()
        return self.head(self.analyze(energies)[..., self.rings].flatten(1))


def main() -> None:
    torch.manual_seed(0)
    network = Network()
    optimizer = torch.optim.Adam(network.parameters(), lr=0.03)
    for _ in range(150):
        labels = torch.randint(len(SHAPES), (32,))
        scores = network(draw(labels, torch.zeros(32), noise=0.3))
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(scores, labels).backward()
        optimizer.step()

    labels = torch.randint(len(SHAPES), (500,))
    poses = {"upright": torch.zeros(500), "turned": 2 * torch.pi * torch.rand(500)}
    with torch.no_grad():
        for name, angles in poses.items():
            right = network(draw(labels, angles, noise=0.3)).argmax(1) == labels
            print(f"accuracy on {name} images: {right.float().mean():.3f}")
        upright, turned = (network(draw(labels, angles, noise=0)) for angles in poses.values())
    print(f"relative change of the scores: {(turned - upright).norm() / upright.norm():.1e}")


if __name__ == "__main__":
    main()
