# Five dose levels and a policy of one level up, with full overlap
_target_: mtpbench.dgp.Ordinal
