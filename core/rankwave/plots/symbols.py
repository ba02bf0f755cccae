"""How figures name a solution's fields."""

# The surface of water, which is drawn over its bed.
SURFACE = "eta"
_SYMBOLS = {"eta": "η", "rho": "ρ", "rhou": "ρu", "rhov": "ρv"}


def symbol(field: str | None) -> str:
    return _SYMBOLS.get(field or "u", field or "u")
