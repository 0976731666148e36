"""The largest sizes that are taken: far above any real use, and below a slip of a few zeros.

docs/limits.md has the same in a table.
"""

#: Whole numbers, by the name of their argument.
COUNTS = {
    "chains": 1_000,
    "draws": 1_000_000,
    "tune": 1_000_000,
    "chains × draws": 1_000_000,
    "chains × tune": 10_000_000,
    "retries": 1_000,
    "cores": 10_000,
    "samples": 100_000,
    "samples × draws": 600_000_000,
    "size": 10_000_000,
    "n": 100_000_000,
    "bins": 1_000,
    "rows": 10_000_000,
    "datasets": 100_000,
}
#: The lengths of lists, by the name of their argument; and that of any other.
LENGTHS = {"tau": 100, "years": 10_000, "periods": 10_000, "levels": 10_000}
LONGEST = 1_000_000
