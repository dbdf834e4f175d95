"""The inside and outside passes over all the sentences of a forest, in one kernel call."""

import numpy as np

from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.vectors import FLUSH_DENORMALS, swap_float_mode
from pcfgtool.models.latent.packing import Tables
from pcfgtool.models.latent.passes.inside import latent_inside
from pcfgtool.models.latent.passes.outside import latent_outside
from pcfgtool.models.latent.passes.values import LatentForest, Tally, Values


def inside_outside(
    latent: LatentForest, tables: Tables, tally: Tally | None = None, weight: float = 1.0
) -> np.ndarray:
    """The log probability of each sentence.

    With a `tally`, the outside pass also runs and fills it, counting each sentence `weight` times.
    """
    logprobs, values = np.empty(len(latent.roots) - 1), Values.sized(latent, tables)
    _sweep(latent, tables, values, tally or Tally(), weight if tally else 0.0, logprobs)
    return logprobs


@kernel
def _sweep(
    latent: LatentForest,
    tables: Tables,
    values: Values,
    tally: Tally,
    weight: float,
    logprobs: np.ndarray,
) -> None:
    mode = swap_float_mode(FLUSH_DENORMALS)
    for sentence in range(len(logprobs)):
        logprobs[sentence] = latent_inside(latent, tables, values, sentence)
        if weight and logprobs[sentence] > -np.inf:
            latent_outside(latent, tables, values, sentence, weight, tally)
    swap_float_mode(mode)
