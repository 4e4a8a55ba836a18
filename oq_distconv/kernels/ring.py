"""Turns an event's planes through all strikes, and thins the ruptures to a few nodes.

A run of neighbouring strikes is replaced by its Gauss rule in log distance, of one, two or three
points as its distances spread more widely. It is halved if three will not do, or if its points
would misplace a hanging-wall term. Ruptures on different sides of one of the model's breaks are
thinned apart. Every such choice is blended over a narrow band, so the nodes' averages are
continuous.
"""

import math

import numpy as np

from ..arrays import Array, Index
from . import compiled, inner

#: The standard deviations of ln distance up to which one, two and three points serve.
SPREADS = (0.052, 0.2, 0.55)

#: The hanging-wall term (ln units, times the run's weight) that may be misplaced.
HANGING_WALL = 0.005

#: A rule can get a varying wall right by chance, over a few metres. So its error is taken to be
#: at least this share of the wall's scatter.
BY_CHANCE = 0.1

#: The factor on the spread of ruptures that differ in size or depth.
BLUR = 0.9

#: Km to each side of Rx = 0, where hanging-wall terms jump, over which the jump is spread.
EDGE = 0.3

#: Models turn sharply close by, where few records lie. So the fineness and the wall's are at least
#: these within the first Repi (km); that demand fades to nothing at the second.
CLOSE_FINENESS, CLOSE = (2.0, 3.0), (8.0, 22.0)

#: Km within which a smooth model levels off. Some never do, which shows near the epicentre.
LEVEL = 4.0

#: A choice is blended while its measure goes from 1 to 1 + BAND times the limit.
BAND = 0.06

#: Rows of the members. U is the fourth root of the model's distance, levelled off near 0, which
#: serves as well as a logarithm and is quicker. GAP is Rrup less Rjb. AT is the distance that
#: the breaks are in. From WEIGHT on is the MASS that lies between two of them, in each part. The
#: two sides have the same Ry0, plane and mass, which only the first holds.
U, GAP, RX, RY0, ZTOR, WIDTH, WALL, MASS, AT, WEIGHT = range(10)

#: Parts of the ring. On side 0 of the epicentre the site is on the FOOTWALL or, BETWEEN it and the
#: top edge, on the hanging wall. Side 1 is BEYOND it.
FOOTWALL, BETWEEN, BEYOND, BOTH = range(4)

#: Hypocentral depth, the dip's sine and cosine, `Detail`'s step, box and by_rjb, and the level.
Plane = tuple[float, float, float, bool, bool, bool, float]

#: Sines, cosines and weights for a quadrant of azimuths, near the rupture and far from it. Then
#: the Gauss nodes and weights for the hypocentre's place along strike (none, if it is central),
#: and its distribution function and quantiles at even steps.
Rules = tuple[Array, Array, Array, Array]

#: `Detail`'s fineness, wall_fineness, one_depth, by_rjb, step and box.
Settings = tuple[float, float, float, bool, bool, bool]

#: `Breaks.table` and `Breaks.in_rjb`.
Breaks = tuple[Array, bool]

#: The least and greatest distance between two breaks, and whether that is Rjb.
Zone = tuple[float, float, bool]

Moments = tuple[float, float, float, float, float, float, float, float]


@inner
def _ramp(measure: float) -> float:
    return min(max((measure - 1.0) / BAND, 0.0), 1.0)


@inner
def _hanging(rx: float) -> float:
    return min(max(0.5 + rx * (0.5 / EDGE), 0.0), 1.0)


@inner
def _between(table: Array, x: float) -> float:
    """A function tabulated at even steps from 0 to 1."""
    position = x * (len(table) - 1)
    i = min(int(position), len(table) - 2)
    return table[i] + (position - i) * (table[i + 1] - table[i])


@inner
def _offsets(
    repi: float, planes: Array, azimuths: Array, along: Array, tables: Array, m: Array, mass: float
) -> int:
    """Each member's plane, Ry0, weight, and (in WALL) the site's distance from the line of strike
    through the epicentre. Returns the number of members."""
    k = np.uint64(0)
    for a in range(azimuths.shape[1]):
        ahead = repi * azimuths[1, a]
        for j in range(along.shape[1] + 1):
            ry0, share = 0.0, 1.0
            for p in range(planes.shape[1]):
                length = planes[0, p]
                if not along.shape[1]:
                    ry0 = ahead - length / 2
                elif p == 0 or length != planes[0, p - 1]:
                    # The first node stands for all the ruptures that reach past the site.
                    short = _between(tables[0], ahead / length) if ahead < length else 1.0
                    ry0, share = 0.0, 1.0 - short
                    if j:
                        ry0 = ahead - length * _between(tables[1], short * along[0, j - 1])
                        share = short * along[1, j - 1]
                m[RY0, k], m[WALL, k] = max(ry0, 0.0), repi * azimuths[0, a]
                m[MASS, k] = mass * azimuths[2, a] * share * planes[3, p]
                m[WIDTH, k], m[ZTOR, k] = planes[1, p], planes[2, p]
                k += np.uint64(1)
    return int(np.intp(k))


@inner
def _step(rjb: float, rrup: float, rx: float, ztor: float) -> float:
    """About what a hanging-wall term of this kind is worth (ln units), over the dip's cosine."""
    ahead, beyond = 1 + 0.3 * abs(rx), rrup + 1
    return (ahead - 0.9) * (beyond - math.sqrt(rjb**2 + ztor**2)) / (ahead * beyond)


@inner
def _box(rx: float, ry0: float, ztor: float, width: float, cos: float) -> float:
    """The same for the other kind."""
    x = rx / (width * cos + 1e-9)
    across = 0.25 + 0.75 * min(x, 1.0) * (2 - min(x, 1.0)) - min(max(x - 1, 0.0), 2.0) * 0.5
    along = min(max(1.0 + (0.364 * rx - ry0) * 0.2, 0.0), 1.0)
    size = max(1 - ztor**2 * (1 / 110), 0.0) * min(max((width - 4.5) * 0.125, 0.0), 1.0)
    return across * along * size


@inner
def _distances(plane: Plane, members: Array, size: int, in_rjb: bool) -> None:
    """Complete each side's members from the first side's `_offsets`."""
    depth, sin, cos, step, box, by_rjb, level = plane
    ztor, width, ry0 = members[0, ZTOR], members[0, WIDTH], members[0, RY0]
    across, mass, lean = members[0, WALL], members[0, MASS], cos / sin
    for side in range(len(members) - 1, -1, -1):  # short loops, which the compiler can vectorise
        m, sign = members[side], 2.0 * side - 1.0
        rx, rjb, rrup, wall = m[RX], m[U], m[GAP], m[WALL]
        for k in range(size):
            rx[k] = (depth - ztor[k]) * lean + sign * across[k]
        for k in range(size):
            rjb[k] = math.sqrt((rx[k] - min(max(rx[k], 0.0), width[k] * cos)) ** 2 + ry0[k] ** 2)
        for k in range(size):
            down = min(max(rx[k] * cos - ztor[k] * sin, 0.0), width[k])
            beside, below = rx[k] - down * cos, ztor[k] + down * sin
            rrup[k] = math.sqrt(beside**2 + below**2 + ry0[k] ** 2)
        weight, at, tested = m[WEIGHT + BOTH], m[AT], rjb if in_rjb else rrup
        for k in range(size):
            wall[k], weight[k], at[k] = 0.0, mass[k], tested[k]
        for k in range(size if step and cos else 0):
            wall[k] = cos * _hanging(rx[k]) * _step(rjb[k], rrup[k], rx[k], ztor[k])
        for k in range(size if box and cos else 0):
            wall[k] += cos * _hanging(rx[k]) * _box(rx[k], ry0[k], ztor[k], width[k], cos)
        for k in range(size):  # they become U and GAP
            main = math.sqrt(rjb[k] ** 2 + level**2) if by_rjb else rrup[k] + level
            rjb[k], rrup[k] = math.sqrt(math.sqrt(main)), rrup[k] - rjb[k]


@inner
def _span(members: Array, size: int) -> tuple[float, float]:
    low, high = np.inf, 0.0
    for side in range(len(members)):
        for k in range(size):
            low, high = min(low, members[side, AT, k]), max(high, members[side, AT, k])
    return low, high


@inner
def _zones(bands: Array, low: float, high: float) -> tuple[int, int]:
    """The first and last zone that these distances reach. Zone i lies above band i."""
    inmost = outmost = 0
    for i in range(1, len(bands) - 1):
        inmost, outmost = inmost + (bands[i, 1] < low), outmost + (bands[i, 0] < high)
    return inmost, outmost


@inner
def _weigh(members: Array, size: int, bands: Array, zone: int) -> float:
    """Give weight to the members between band `zone` and the next; return its sum."""
    (a, b), (c, d), total = bands[zone], bands[zone + 1], 0.0
    rise, fall = 1 / (b - a), 1 / (d - c)
    for side in range(len(members)):
        m = members[side]
        for k in range(size):
            share = min(max(min((m[AT, k] - a) * rise, (d - m[AT, k]) * fall), 0.0), 1.0)
            m[WEIGHT + BOTH, k] = members[0, MASS, k] * share
            total += m[WEIGHT + BOTH, k]
    return total


@inner
def _divide(members: Array, first: int, last: int) -> None:
    """Share out the weights between the three parts."""
    near, far = members[0], members[1]
    for k in range(np.uint64(first), np.uint64(last)):
        hanging = near[WEIGHT + BOTH, k] * _hanging(near[RX, k])
        near[WEIGHT + FOOTWALL, k] = near[WEIGHT + BOTH, k] - hanging
        near[WEIGHT + BETWEEN, k], far[WEIGHT + BEYOND, k] = hanging, far[WEIGHT + BOTH, k]


@inner
def _scatter(wall: float, u: float, per_u: float) -> float:
    """What a wall term adds to the variance of ln Y, which falls about as ln distance grows."""
    return wall * (wall - 9 * (u * per_u - 1))


@inner
def _moments(members: Array, first: int, last: int, part: int, per_u: float) -> Moments:
    """A run's weight; U's mean, sd and next three standard moments; and two sums of the wall."""
    origin = members[int(part == BEYOND), U, first]
    weight = m1 = m2 = m3 = m4 = m5 = wall = wall2 = 0.0
    for side in range(int(part == BEYOND), 1 + (part >= BEYOND) * (len(members) - 1)):
        m = members[side]
        for k in range(np.uint64(first), np.uint64(last)):
            w, u, g = m[WEIGHT + part, k], m[U, k] - origin, m[WALL, k]
            w3 = w * u**3
            weight, wall, wall2 = weight + w, wall + w * g, wall2 + w * _scatter(g, m[U, k], per_u)
            m1, m2, m3, m4, m5 = m1 + w * u, m2 + w * u * u, m3 + w3, m4 + w3 * u, m5 + w3 * u * u
    per = 1 / max(weight, 1e-300)
    a, m2, m3, m4, m5 = m1 * per, m2 * per, m3 * per, m4 * per, m5 * per
    sd = math.sqrt(max(m2 - a * a, 1e-14))
    per = 1 / sd
    third = (m3 - 3 * a * m2 + 2 * a**3) * per**3
    fourth = (m4 - 4 * a * m3 + 6 * a * a * m2 - 3 * a**4) * per**4
    fifth = (m5 - 5 * a * m4 + 10 * a * a * m3 - 10 * a**3 * m2 + 4 * a**5) * per**5
    return weight, origin + a, sd, third, fourth, fifth, wall, wall2


@inner
def _wall_sd(m: Array, first: int, last: int, part: int, of: Moments) -> float:
    """The standard deviation of the wall in a run on one side, times the run's weight."""
    total = 0.0
    for k in range(np.uint64(first), np.uint64(last)):
        total += m[WEIGHT + part, k] * m[WALL, k] ** 2
    return math.sqrt(max(total * of[0] - of[6] ** 2, 0.0))


@inner
def _project(members: Array, first: int, last: int, part: int, of: Moments, fits: Array) -> None:
    """For Gap, Rx and Ry0: the mean products with 1 and with U's two orthogonal polynomials."""
    mean, per, skew = of[1], 1 / of[2], of[3]
    g0 = g1 = g2 = x0 = x1 = x2 = y0 = y1 = y2 = 0.0
    for side in range(int(part == BEYOND), 1 + (part >= BEYOND) * (len(members) - 1)):
        m, both = members[side], members[0]
        for k in range(np.uint64(first), np.uint64(last)):
            t, g, x, y = (m[U, k] - mean) * per, m[GAP, k], m[RX, k], both[RY0, k]
            x, w0 = -abs(x) if part == BOTH else x, m[WEIGHT + part, k]
            w1, w2 = w0 * t, w0 * (t * (t - skew) - 1)
            g0, g1, g2 = g0 + w0 * g, g1 + w1 * g, g2 + w2 * g
            x0, x1, x2 = x0 + w0 * x, x1 + w1 * x, x2 + w2 * x
            y0, y1, y2 = y0 + w0 * y, y1 + w1 * y, y2 + w2 * y
    per = 1 / of[0]
    fits[GAP, 0], fits[GAP, 1], fits[GAP, 2] = g0 * per, g1 * per, g2 * per
    fits[RX, 0], fits[RX, 1], fits[RX, 2] = x0 * per, x1 * per, x2 * per
    fits[RY0, 0], fits[RY0, 1], fits[RY0, 2] = y0 * per, y1 * per, y2 * per


@inner
def _project_planes(
    members: Array, first: int, last: int, part: int, of: Moments, fits: Array
) -> None:
    """The same for Ztor and width, and in a fourth column every field's product with Ztor."""
    mean, per, skew = of[1], 1 / of[2], of[3]
    z0 = z1 = z2 = b0 = b1 = b2 = gz = xz = yz = zz = bz = 0.0
    for side in range(int(part == BEYOND), 1 + (part >= BEYOND) * (len(members) - 1)):
        m, both = members[side], members[0]
        for k in range(np.uint64(first), np.uint64(last)):
            t, z, b, x = (m[U, k] - mean) * per, both[ZTOR, k], both[WIDTH, k], m[RX, k]
            x, w0 = -abs(x) if part == BOTH else x, m[WEIGHT + part, k]
            w1, w2, wz = w0 * t, w0 * (t * (t - skew) - 1), w0 * z
            z0, z1, z2 = z0 + wz, z1 + w1 * z, z2 + w2 * z
            b0, b1, b2 = b0 + w0 * b, b1 + w1 * b, b2 + w2 * b
            gz, xz, yz = gz + wz * m[GAP, k], xz + wz * x, yz + wz * both[RY0, k]
            zz, bz = zz + wz * z, bz + wz * b
    per = 1 / of[0]
    fits[ZTOR, 0], fits[ZTOR, 1], fits[ZTOR, 2] = z0 * per, z1 * per, z2 * per
    fits[WIDTH, 0], fits[WIDTH, 1], fits[WIDTH, 2] = b0 * per, b1 * per, b2 * per
    fits[GAP, 3], fits[RX, 3], fits[RY0, 3] = gz * per, xz * per, yz * per
    fits[ZTOR, 3], fits[WIDTH, 3] = zz * per, bz * per


@inner
def _rule(
    points: int, of: Moments, fits: Array, share: float, one_depth: float, out: Array, n: int
) -> int:
    """Write a Gauss rule from column `n` of `out`, in the members' rows; return the next column.

    The other fields follow their regressions on U. Where Ztor scatters about its own, one point
    is doubled. The row of `fits` that U does not need holds the least Ztor and width.
    """
    weight, mean, sd, skew, fourth, fifth = of[:6]
    norm = fourth - skew**2 - 1  # of the second polynomial; 0 if U has but two values
    points = min(points, 3 if norm > 1e-5 else 2)
    linear, square = 1.0 * (points > 1), (1 / norm if points > 2 else 0.0)
    centre, radius, angle = linear * skew / 2, linear * math.sqrt(1 + skew**2 / 4), 0.0
    if points > 2:  # the roots of the third polynomial
        a = (fifth - 2 * skew * fourth + skew**3) * square
        centre, slope = (skew + a) / 3, a * skew - 1 - norm
        radius = 2 * math.sqrt(centre**2 - slope / 3)
        angle = math.acos(min(max(4 * (2 * centre**3 - centre * slope - a) / radius**3, -1), 1))
    z = fits[ZTOR]
    left = z[3] - z[0] ** 2 - linear * z[1] ** 2 - square * z[2] ** 2
    left = math.sqrt(max(left, 1e-12))
    deep = _ramp(math.sqrt(weight) * left / one_depth)
    for i in range(points):
        t = centre + radius * (math.cos((angle + 2 * math.pi * i) / 3) if points > 2 else 2 * i - 1)
        p2 = t * (t - skew) - 1
        mass = share * weight / (1 + t * t + square * p2 * p2)
        depths = 1 + int(deep > 0 and i == points - 1)  # the middle point of three
        reach = deep * min(math.sqrt(1 + t * t + square * p2 * p2), 2.0) / left
        # Near the top of the layer, a short step up is balanced by a long and unlikely one down.
        room = z[0] + z[1] * t + square * z[2] * p2 - fits[U, 0]
        up = min(max(room / (reach * left**2 + 1e-9), 0.35), 1.0)
        for j in range(depths):
            x = (depths - 1) * (1 / up if j else -up)
            out[U, n], out[7, n] = mean + sd * t, mass / (1 + x * x)
            for row in range(GAP, WALL):
                c = fits[row]
                out[row, n] = c[0] + c[1] * t + square * c[2] * p2
                if x:
                    rest = c[3] - c[0] * z[0] - linear * c[1] * z[1] - square * c[2] * z[2]
                    out[row, n] += x * reach * rest
            n += 1
    return n


@inner
def _push(todo: Array, waiting: int, first: int, last: int, part: int, share: float) -> int:
    """Put a run on the list, if it has a share; return the length of the list."""
    if share <= 0:
        return waiting
    todo[waiting, 0], todo[waiting, 1] = first, last
    todo[waiting, 2], todo[waiting, 3] = part, share
    return waiting + 1


@inner
def _ruptures(
    plane: Plane,
    zone: Zone,
    part: int,
    least: Array,
    per_u: float,
    out: Array,
    first: int,
    last: int,
) -> tuple[float, float]:
    """Turn nodes from the members' rows into a `Rupture`'s; return their two sums of the wall."""
    cos, step, box, by_rjb, level = plane[2:]
    shallowest, narrowest, wall, wall2 = least[0], least[1], 0.0, 0.0
    for k in range(first, last):
        u, gap = out[U, k], max(out[GAP, k], 0.0)
        rrup = math.sqrt(max(u**8 - level**2, 0.0)) + gap if by_rjb else max(u**4 - level, 0.0)
        rjb = max(rrup - gap, 0.0)
        if zone[2]:
            rjb = min(max(rjb, zone[0]), zone[1])
            rrup = max(rrup, rjb)
        else:
            rrup = min(max(rrup, zone[0]), zone[1])
            rjb = min(rrup, rjb)
        ry0 = min(max(out[RY0, k], 0.0), rjb)
        ztor, width = max(out[ZTOR, k], shallowest), max(out[WIDTH, k], narrowest)
        hanging, rx = part in (BETWEEN, BEYOND), out[RX, k]
        if hanging and rx < 0:  # just across the top edge, where Rjb drops
            rjb = math.sqrt(max(rjb**2 - 4 * rx**2, ry0**2))
        out[RX, k] = max(rx, 1e-6) if hanging else min(rx, -1e-6)
        out[0, k], out[1, k], out[RY0, k], out[ZTOR, k], out[WIDTH, k] = rjb, rrup, ry0, ztor, width
        out[6, k], out[8, k] = ztor + width * plane[1], 0.0
        if hanging:
            g = cos * step * _step(rjb, rrup, out[RX, k], ztor)
            g += cos * box * _box(out[RX, k], ry0, ztor, width, cos)
            wall, wall2 = wall + out[7, k] * g, wall2 + out[7, k] * _scatter(g, u, per_u)
    return wall, wall2


@inner
def _thin(
    members: Array,
    size: int,
    plane: Plane,
    zone: Zone,
    planes: Array,
    limits: tuple[float, float, float],
    fits: Array,
    todo: Array,
    out: Array,
    n: int,
) -> int:
    """Write one record's nodes from column `n` of `out`; return the next free column."""
    fineness, wall_fineness, one_depth = limits
    fine = math.sqrt(fineness)  # more points gain least at a model's kink
    # Many planes smooth a model in distance, but their widths add to the scatter of the wall.
    blur = BLUR if planes.shape[1] > 1 else 1.0
    tolerance = HANGING_WALL * (blur**2 / wall_fineness) ** (2 if blur < 1 else 1)
    if plane[4] and blur == 1:  # a box has steep sides, where coarser nodes would change in steps
        tolerance /= 2
    per_u = 1 / members[-1, U, size * 2 // 3]
    fits[U, 0], fits[U, 1] = planes[2, 0], planes[1, 0]
    for p in range(planes.shape[1]):
        fits[U, 0], fits[U, 1] = min(fits[U, 0], planes[2, p]), min(fits[U, 1], planes[1, p])
    waiting = _push(todo, 0, 0, size, BOTH, 1.0)
    while waiting:
        waiting -= 1
        first, last, part = int(todo[waiting, 0]), int(todo[waiting, 1]), int(todo[waiting, 2])
        share, of = todo[waiting, 3], _moments(members, first, last, part, per_u)
        if not of[0] > 1e-12:
            continue
        # The nearest ruptures, and those on the hanging wall, make the tail.
        importance = min(of[0] * (1 + (of[1] * per_u) ** -4 * (1 + 4 * of[6] / of[0])) / 2, 1.0)
        # Far away, attenuation makes a step in ln distance count for more.
        spread = 4 * of[2] / of[1] * (1 + of[1] ** 4 / 400)
        spread *= blur * math.sqrt(math.sqrt(importance))
        tailed = spread * min(max(of[4] / 3, 1.0), 3.0)  # a few long ruptures can come very near
        too_wide = 0.0 if last - first == 1 else _ramp(fineness * tailed / SPREADS[2])
        # Nodes for both sides are put on the footwall, which misplaces the whole term.
        misplaced = _ramp((of[6] + abs(of[7])) / tolerance) if part == BOTH else 0.0
        if too_wide < 1 and misplaced < 1:
            _project(members, first, last, part, of, fits)
            if planes.shape[1] > 1:
                _project_planes(members, first, last, part, of, fits)
            else:  # its other columns stay 0
                fits[ZTOR, 0], fits[WIDTH, 0] = planes[2, 0], planes[1, 0]
            start, three = n, _ramp(fine * math.sqrt(spread * tailed) / SPREADS[1])
            two = _ramp(fine * spread / SPREADS[0])
            for points, blend in (1, 1 - two), (2, two - three), (3, three):
                if blend > 0:
                    n = _rule(points, of, fits, blend, one_depth / fine, out, n)
            wall, wall2 = _ruptures(plane, zone, part, fits[U], per_u, out, start, n)
            if part in (BETWEEN, BEYOND) and last - first > 1:
                error = abs(wall - of[6]) + abs(wall2 - of[7])
                if planes.shape[1] == 1:
                    varies = _wall_sd(members[int(part == BEYOND)], first, last, part, of)
                    error = math.sqrt(error**2 + (BY_CHANCE * varies) ** 2)
                misplaced = min(max(1.25 * error / tolerance - 0.75, 0.0), 1.0)  # it changes faster
            for k in range(start, n):
                out[7, k] *= share * (1 - too_wide) * (1 - misplaced)
            if misplaced == 1:
                n = start
        by_side = share * misplaced * (part == BOTH)
        by_strike = share * (too_wide + misplaced * (1 - too_wide))
        by_strike = share * too_wide * (1 - misplaced) if part == BOTH else by_strike
        if by_side:
            _divide(members, first, last)
            for own in range(BOTH):
                waiting = _push(todo, waiting, first, last, own, by_side)
        waiting = _push(todo, waiting, first, (first + last) // 2, part, by_strike)
        waiting = _push(todo, waiting, (first + last) // 2, last, part, by_strike)
    return n


@inner
def _fill(
    repi: Array,
    event: Index,
    events: Array,
    planes: Array,
    rules: Rules,
    settings: Settings,
    breaks: Breaks,
    work: tuple[Array, Array, Array],
    starts: Index,
    out: Array,
    last: int,
) -> int:
    """Fill `starts`, and `out` until column `last` is passed; return how many records were done."""
    (near, far, along, tables), (by_rjb, step, box) = rules, settings[3:]
    bands, in_rjb = breaks
    for record in range(len(repi)):
        e = event[record]
        own, cos = planes[e], events[e, 2]
        close = min(max((CLOSE[1] - repi[record]) / (CLOSE[1] - CLOSE[0]), 0.0), 1.0)
        fineness = max(settings[0], CLOSE_FINENESS[0] * close)
        limits = fineness, max(settings[1], CLOSE_FINENESS[1] * close), settings[2]
        level = min(LEVEL / max(fineness, 1.0), 0.002 + 0.3 * repi[record])
        plane = events[e, 0], events[e, 1], cos, step, box, by_rjb, level
        members = work[0][: 1 + int(cos > 0)]  # the two sides of a vertical plane are alike
        largest = own.shape[1] - 1
        reach = own[0, largest] + 3.3 * own[1, largest] * cos + 6
        inmost, outmost = _zones(bands, repi[record] - reach, repi[record] + reach + events[e, 0])
        plain = repi[record] > reach * math.sqrt(max(fineness, 1.0)) and inmost == outmost
        azimuths = far if plain else near
        size = _offsets(repi[record], own, azimuths, along, tables, members[0], 2 / len(members))
        _distances(plane, members, size, in_rjb)
        if len(bands) > 2:
            low, high = _span(members, size)
            inmost, outmost = _zones(bands, low, high)
        end = starts[record]
        for i in range(inmost, outmost + 1):
            if inmost == outmost or _weigh(members, size, bands, i):
                # Within a jump's band, a node could not tell which side it is on.
                zone = bands[i, 0] + 1e-5, bands[i + 1, 1] - 1e-5, in_rjb
                end = _thin(members, size, plane, zone, own, limits, work[1], work[2], out, end)
        starts[record + 1] = end
        if end > last:
            return record + 1
    return len(repi)


@compiled
def nodes(
    repi: Array,
    event: Index,
    events: Array,
    planes: Array,
    rules: Rules,
    settings: Settings,
    breaks: Breaks,
) -> tuple[Index, Array]:
    """`starts` and rows for `Nodes.of_rows`.

    `event` gives each record's index into `events` (depth, sine and cosine of the dip) and into
    `planes` (length, width, Ztor and weight, by plane, the largest last).
    """
    size = rules[0].shape[1] * (rules[2].shape[1] + 1) * planes.shape[2]
    most = 16 * size * (4 + int(np.log2(size))) * min(len(breaks[0]) - 1, 3)
    out, starts = np.empty((9, most + 3 * len(repi))), np.zeros(len(repi) + 1, np.intp)
    work, done = (np.empty((2, WEIGHT + 4, size)), np.zeros((6, 4)), np.empty((128, 4))), 0
    while True:
        rest, last = slice(done, None), out.shape[1] - most
        done += _fill(
            repi[rest],
            event[rest],
            events,
            planes,
            rules,
            settings,
            breaks,
            work,
            starts[rest],
            out,
            last,
        )
        if done == len(repi):
            return starts, out
        out, full = np.empty((9, most + 2 * starts[done])), out
        for row in range(9):
            for k in range(starts[done]):
                out[row, k] = full[row, k]
