"""The results of a study, and any table or figure of them.

A `Source` holds a study's summary and replicates, whether from a run folder or from another tool.
`Results` is its public face. Reports, the shipped studies and `summarize` are its clients.
"""
