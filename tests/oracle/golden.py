"""Reference values from 60-digit arithmetic, which tests/data/make_golden.py writes.

The file's "conventions" entry describes them.
"""

import json
from pathlib import Path

GOLDEN = json.loads((Path(__file__).parents[1] / "data" / "golden.json").read_text("utf-8"))
MODELS = GOLDEN["models"]


def media(name):
    """A model's upper and lower (vp, vs, rho)."""
    return [tuple(MODELS[name][field + side] for field in ("vp", "vs", "rho")) for side in "12"]
