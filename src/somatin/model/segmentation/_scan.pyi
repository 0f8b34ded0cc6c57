from somatin.genome import Floats

def best_arc(values: Floats, weights: Floats, min_width: int, threshold: float) -> tuple[int, int, float] | None:
    """The start, end and squared z-score of the stretch whose mean differs most from that of the other values.

    Both arrays are contiguous float64, and weights are 1 / variance. No piece is left narrower than `min_width`.
    Returns None when no squared z-score exceeds `threshold`. The search is exact.
    """
