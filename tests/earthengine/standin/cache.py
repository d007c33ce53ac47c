"""Content hashes, and pixels remembered across requests."""

import hashlib
import threading
from collections import OrderedDict

MISSING = object()

# One evaluation at a time, so that neighbouring tiles do not compute a shared chunk twice.
EVALUATING = threading.RLock()


def digest(*values):
    return hashlib.blake2b(_describe(values).encode(), digest_size=12).hexdigest()


def _describe(value):
    if isinstance(value, dict):
        return "{" + _describe(sorted(value.items())) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_describe, value)) + "]"
    return getattr(value, "key", None) or repr(value)


class Cache:
    """Tuples of arrays, or None. The least recently used go when the byte budget is spent."""

    def __init__(self, budget):
        self.budget, self.used, self.entries = budget, 0, OrderedDict()

    def get(self, key):
        if key not in self.entries:
            return MISSING
        self.entries.move_to_end(key)
        return self.entries[key][0]

    def put(self, key, arrays):
        size = 500 + sum(array.nbytes for array in arrays or () if any(array.strides))
        self.entries[key] = arrays, size
        self.used += size
        while self.used > self.budget:
            self.used -= self.entries.popitem(last=False)[1][1]
        return arrays

    def clear(self):
        self.entries.clear()
        self.used = 0


# Kept apart so that a flood of intermediate results cannot push out the costly ones.
PASSING = Cache(100e6)
LASTING = Cache(400e6)
