"""Hard limits on input. They lie well above real use; docs/input.md lists them."""

from nets.errors import InputError, KeyPath

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 128 * 2**20
NESTING = 32
VALUES = 6_000_000
NAME_LENGTH = 200
OPERATIONS = 1_000_000
CHOICES = 4_000_000
NET_NODES = 6_000_000
FACTORIES = 1_000
COUNT = 1_000_000
TIME = 10**12
DECIMALS = 6
HORIZON_TICKS = 10**15


def check(amount: int, limit: int, what: str, keys: KeyPath = ()) -> None:
    if amount > limit:
        raise InputError(f"too many {what}: the limit is {limit:,}", keys=keys)
