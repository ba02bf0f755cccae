"""How many realisations a sampled run keeps, where its spec leaves that open."""

# What they may take at the end time, and at all the earlier ones together.
END_BYTES, EARLIER_BYTES = 200 * 2**20, 128 * 2**20


def affordable(width: int, frames: int, end_bytes: float, earlier_bytes: float) -> tuple[int, int]:
    """Of samples with `width` values: so many at the end, and so many at each earlier time.

    They are powers of two, as the first 2ᵏ Sobol points are spread evenly.
    """
    last, earlier = (
        1 << (max(1, int(room / (8 * width))).bit_length() - 1)
        for room in (end_bytes, earlier_bytes / (frames - 1))
    )
    return last, min(last, earlier)
