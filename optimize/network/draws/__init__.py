"""Other sets of layovers and deadhead times, and the fleets under them."""
