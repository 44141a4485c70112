"""Reads a JSON list of fronts, and prints pymoo's hypervolume of each.

Objectives are minimised, and scaled from 0 to 1 over all the fronts together. The reference point is 1.1.
"""

import json
import sys

import numpy as np
from pymoo.indicators.hv import HV


def main() -> None:
    fronts = [np.array(front or [], dtype=float).reshape(-1, 3) for front in json.load(sys.stdin)]
    points = np.vstack(fronts)
    low, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-12)
    volume = HV(ref_point=np.full(3, 1.1))
    json.dump([volume((front - low) / span) / 1.1**3 if len(front) else 0 for front in fronts], sys.stdout)


if __name__ == "__main__":
    main()
