"""The automatic choice of cells and nodes for a spec that asks for an accuracy.

search      the loop: solve a setting, read its errors, choose the next. A setting is a number of
            cells with a rule for the inputs. Each kind of rule is a candidate, and the one that
            promises most is the leader.
rules       the candidates, Sobol samples and Gauss nodes, and the error that each sees in itself
trials      every solve, counted against the budget; `keeping` says what fits in its memory
reading     one run's errors from the grid and from the inputs, gathered from these:
  ladder      the same nodes on a half and a quarter of the cells (`grid_error`, `quantities`)
  scout       two samples on a far finer grid, for what all three grids miss
  witness     many more samples on a coarse grid, for what the rule's nodes miss
  thresholds  a level that no sample reaches, but that a finer grid might
forecast    from a reading, the cheapest setting that should do, and a step towards it
low_rank    `cur` in place of a large run on samples; `levelled` does that with multilevel
report      the estimate and the warnings of the last run; `maps` adds those of maps

Errors are relative, in the units of `moments`. An array of them has a row for the mean and one for
the variance (a quantity's standard deviation), and a column for each field, then for each quantity.
"""
