"""Sorting for kernels that allocate nothing, in a time for each value that does not grow with their number."""

from nets.jit import Array, inline, lean

DIGITS, _BITS, _FEW = 256, 8, 48


@inline
def sort(values: Array, spare: Array, counts: Array) -> None:
    """No value may be negative. `spare` is scratch at least as long as the values, and `counts` has DIGITS entries."""
    if len(values) > _FEW:
        _sort_by_digits(values, spare, counts)
        return
    for at in range(1, len(values)):
        value, place = values[at], at
        while place and values[place - 1] > value:
            values[place], place = values[place - 1], place - 1
        values[place] = value


@lean
def _sort_by_digits(values: Array, spare: Array, counts: Array) -> None:
    bits_used = shift = 0
    for value in values:
        bits_used |= value
    while bits_used:
        for digit in range(DIGITS):
            counts[digit] = 0
        for at, value in enumerate(values):
            counts[value >> shift & DIGITS - 1] += 1
            spare[at] = value
        total = 0
        for digit in range(DIGITS):
            counts[digit], total = total, total + counts[digit]
        for value in spare[: len(values)]:
            digit = value >> shift & DIGITS - 1
            values[counts[digit]] = value
            counts[digit] += 1
        bits_used, shift = bits_used >> _BITS, shift + _BITS
