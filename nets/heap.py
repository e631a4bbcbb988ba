"""A binary min-heap for kernels: rows of whole numbers, compared column by column. The caller keeps the size."""

from nets.jit import Array, inline


@inline
def _precedes(heap: Array, a: int, b: int) -> bool:
    for column in range(heap.shape[1]):
        if heap[a, column] != heap[b, column]:
            return heap[a, column] < heap[b, column]
    return False


@inline
def _swap(heap: Array, a: int, b: int) -> None:
    for column in range(heap.shape[1]):
        heap[a, column], heap[b, column] = heap[b, column], heap[a, column]


@inline
def sift_up(heap: Array, size: int) -> int:
    """Take in the row that was written at `size`. Returns the new size."""
    at = size
    while at > 0 and _precedes(heap, at, (at - 1) // 2):
        _swap(heap, at, (at - 1) // 2)
        at = (at - 1) // 2
    return size + 1


@inline
def push(heap: Array, size: int, key: int, value: int) -> int:
    heap[size, 0], heap[size, 1] = key, value
    return sift_up(heap, size)


@inline
def pop(heap: Array, size: int) -> int:
    """Move the least row out, to the row at the returned size."""
    size -= 1
    _swap(heap, 0, size)
    at, child = 0, 1
    while child < size:
        if child + 1 < size and _precedes(heap, child + 1, child):
            child += 1
        if not _precedes(heap, child, at):
            break
        _swap(heap, at, child)
        at, child = child, 2 * child + 1
    return size
