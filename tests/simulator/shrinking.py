"""Finds a shorter story that fails in the same way."""


def fewest(items, still_fails):
    """Leaves out halves, then quarters and so on, until no single item can be left out."""
    items = list(items)
    if items and still_fails([]):
        return []
    size = len(items) // 2
    while size:
        before, start = len(items), 0
        while start < len(items):
            rest = items[:start] + items[start + size :]
            if rest and still_fails(rest):
                items = rest
            else:
                start += size
        size = size // 2 or int(1 < len(items) < before)
    return items


def shortest(weeks, mishaps, still_fails):
    """Returns the fewest weeks and mishaps for which `still_fails(weeks, mishaps)`."""

    def within(count):
        return [one for one in mishaps if one.week < count]

    # Weeks go first, since each one less makes every later try quicker.
    passes = 0
    while weeks - passes > 1:
        middle = (passes + weeks) // 2
        if still_fails(middle, within(middle)):
            weeks = middle
        else:
            passes = middle
    mishaps = fewest(within(weeks), lambda rest: still_fails(weeks, rest))
    while weeks > 1 and within(weeks - 1) == mishaps and still_fails(weeks - 1, mishaps):
        weeks -= 1
    return weeks, mishaps
