"""Prints, as JSON, towns in each built-in coordinate system according to pyproj."""

import json

from pyproj import Transformer

Town = tuple[float, float]

MAINLAND: list[Town] = [(38.7223, -9.1393), (41.8061, -6.7567), (37.0194, -7.9304)]
MADEIRA: list[Town] = [(32.6669, -16.9241), (33.0602, -16.3341)]
FLORES: list[Town] = [(39.4550, -31.1300)]
TERCEIRA: list[Town] = [(38.6553, -27.2207)]
SAO_MIGUEL: list[Town] = [(37.7412, -25.6756)]
WEST_ITALY: list[Town] = [(45.4642, 9.1900), (43.7696, 11.2558), (39.2238, 9.1217)]
EAST_ITALY: list[Town] = [(41.9028, 12.4964), (41.1171, 16.8719), (37.5079, 15.0830)]
SALENTO: list[Town] = [(40.3515, 18.1750)]

SYSTEMS: list[tuple[list[int], list[Town]]] = [
    ([3763, 32629, 25829, 27493, 20790, 20791], MAINLAND),
    ([5016, 32628, 2942], MADEIRA),
    ([5014, 32625, 2188], FLORES),
    ([5015, 32626], TERCEIRA + SAO_MIGUEL),
    ([2189], TERCEIRA),
    ([2190], SAO_MIGUEL),
    ([3003, 32632, 25832, 6707, 7791, 3064], WEST_ITALY),
    ([3004, 32633, 25833, 6708, 7792, 3065], EAST_ITALY),
    ([3004, 32634, 25834, 6709, 7793], SALENTO),
    ([6875, 7794], WEST_ITALY + EAST_ITALY),
]


def main() -> None:
    points: dict[str, list[dict[str, float]]] = {}
    for codes, towns in SYSTEMS:
        for code in codes:
            transformer = Transformer.from_crs(4326, code, always_xy=True)
            for lat, lon in towns:
                x, y = transformer.transform(lon, lat)
                point = {"lat": lat, "lon": lon, "x": round(x, 2), "y": round(y, 2)}
                points.setdefault(f"EPSG:{code}", []).append(point)
    print(json.dumps(points))


if __name__ == "__main__":
    main()
