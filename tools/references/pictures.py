"""Pictures in linear radiance, and how far one is from another."""

from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

# Rows, columns and RGB.
Picture = Any


def read(path: Path) -> Picture:
    channels = OpenEXR.File(str(path)).channels()
    return (channels["RGBA"] if "RGBA" in channels else channels["RGB"]).pixels[..., :3].astype(np.float64)


def blocks(picture: Picture) -> Picture:
    """The means over a grid 32 wide."""
    side = picture.shape[1] // 32
    return picture.reshape(-1, side, 32, side, 3).mean(axis=(1, 3))


def error(found: Picture, exact: Picture) -> float:
    """As in docs/benchmark.md."""
    ours, theirs = (it / (1 + it / (4 * exact.mean())) for it in (found, exact))
    return float(np.abs(ours - theirs).sum() / theirs.sum())


def compare(found: Picture, exact: Picture) -> str:
    return f"{error(blocks(found), blocks(exact)):.1%}, with a bias of {found.mean() / exact.mean() - 1:+.1%}"
