"""The upper envelope of random segments, against their highest value at each point."""

import numpy as np
import pytest

from caes_core.dynamic.envelope import LEFT, RIGHT, SLOPE, VALUE, upper_envelope


def highest(segments, points):
    inside = (segments[:, [LEFT]] <= points) & (points <= segments[:, [RIGHT]])
    values = segments[:, [VALUE]] + segments[:, [SLOPE]] * (points - segments[:, [LEFT]])
    return np.where(inside, values, -np.inf).max(axis=0)


def random_run(rng, count, shared_ends):
    """Segments in order, with jumps and holes. Ends on a coarse grid, and whole values, make ties between runs."""
    ends = np.unique(rng.integers(0, 41, count + 1) / 40 if shared_ends else rng.random(count + 1))
    run = np.column_stack([ends[:-1], ends[1:], *rng.integers(-3, 4, (2, len(ends) - 1)) * [[1], [20]]])
    return run[rng.random(len(run)) > 0.15]


@pytest.mark.parametrize("shared_ends", [False, True])
def test_the_envelope_is_the_highest_segment_everywhere(shared_ends):
    rng = np.random.default_rng(0)
    for _ in range(40):
        sizes = rng.permutation([30, 25, *rng.integers(1, 4, rng.integers(0, 20))])
        segments = np.concatenate([random_run(rng, size, shared_ends) for size in sizes])
        rows, spare, aside = np.empty((3, 1000, 4))
        rows[: len(segments)] = segments
        found = rows[: upper_envelope(rows, len(segments), spare, aside, np.empty(1000, np.int64), 1e-9)]
        assert (found[:, LEFT] < found[:, RIGHT]).all() and (found[1:, LEFT] >= found[:-1, RIGHT] - 1e-12).all()
        points = rng.random(2000)
        np.testing.assert_allclose(highest(found, points), highest(segments, points), atol=1e-8)
