"""The row order of the signal image: Terbouche (2020), Algorithm 1."""


def image_rows(channels: int) -> list[int]:
    """The channel of each row, such that nearly every two channels are neighbours once.

    From the current channel it scans upwards, cyclically, to the first one that has not yet been
    its neighbour, and it stops when there is none.
    """
    rows = [0]
    neighbours: list[set[int]] = [set() for _ in range(channels)]
    while True:
        current = rows[-1]
        upwards = ((current + step) % channels for step in range(1, channels))
        following = next((other for other in upwards if other not in neighbours[current]), None)
        if following is None:
            return rows
        neighbours[current].add(following)
        neighbours[following].add(current)
        rows.append(following)
