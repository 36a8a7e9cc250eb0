"""P. G. Furth, "Alternating Deadheading in Bus Route Operations", Transportation Science 19(1), 1985.

Equation numbers are the paper's. In its symbols, A is the peak direction, B the reverse and D the
deadhead. Times are minutes, held as fractions: rounding up a float can add a bus that is not needed.
This package uses the standard library alone, so that the calculator starts at once.
"""
