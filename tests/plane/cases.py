"""Problems on a rectangle."""

from tests.equations.cases import gas, water

SQUARE = [[0, 1], [0, 1]]
RADIAL = water(
    domain=[[-2.5, 2.5], [-2.5, 2.5]],
    initial={"h": "where(x^2 + y^2 < 0.25, 2, 1)"},
    boundary="outflow",
    t_end=0.5,
)


def quadrants(north_east, north_west, south_west, south_east):
    return (
        f"where(y > 0.8, where(x > 0.8, {north_east}, {north_west}), "
        f"where(x > 0.8, {south_east}, {south_west}))"
    )


# Four shocks: configuration 3 of Lax and Liu (1998).
QUADRANTS = gas(
    domain=SQUARE,
    initial={
        "rho": quadrants(1.5, 0.532258, 0.137993, 0.532258),
        "u": quadrants(0, 1.206045, 1.206045, 0),
        "v": quadrants(0, 0, 1.206045, 1.206045),
        "p": quadrants(1.5, 0.3, 0.029032, 0.3),
    },
    boundary="outflow",
    t_end=0.6,
)
