"""The paper's claims, the rules that check them, and the verdicts.

`claims.yaml` lists each claim and names its rule, a function in `in_advance` or `afterwards`. A
rule takes `quantities` from the evidence and gives a `Finding`, made of `checks`. `judging` applies
the rules under each reading of the paper.
"""
