"""Markets that fall quiet: in some intervals the price has no Brownian variance at all.

The returns of those intervals are small jumps and nothing else, so they measure the small jumps
directly. `bins` and `counts` count the returns, `model` gives their law, and `laplace` fits it.
`fit` says how probable such a market is, once `staleness` has ruled out stale prices, and `days`
turns the fit into each day's variance.
"""
