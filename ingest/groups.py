"""Things that are joined, directly or through others."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ingest.files.values import Ints


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Number the groups that these pairs join `count` things into."""
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
