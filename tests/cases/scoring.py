"""Holds the shipped cases to their references, and keeps the rows of the table in docs/verification.md."""
import os

import numpy as np


def within(case, quantity, error, allowed):
    """Without a case, as for a coarse sibling, nothing is kept."""
    if case and "KHAMSIN_SCORES" in os.environ:
        with open(os.environ["KHAMSIN_SCORES"], "a", encoding="utf-8") as table:
            table.write(f"| {case} | {quantity} | {as_text(error)} | {as_text(allowed)} |\n")
    assert error <= allowed, f"{quantity} is off by {error}"


def close(case, quantity, values, reference, allowed):
    """By the largest relative error."""
    within(case, quantity, np.abs(np.asarray(values) / reference - 1).max(), allowed)


def as_text(share):
    return f"{float(f'{100 * share:.2g}'):g} %" if share >= 1e-5 else f"{share:.0e}"
