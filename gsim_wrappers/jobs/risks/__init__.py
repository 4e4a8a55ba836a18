"""The table of risks: each way in which a result can be wrong, or rest on an assumption of ours.

`risk` says what an entry is, `facts` what its test may read, and `table` gathers the entries of the
other modules. Every command and the run's log show what `table` finds, and decide nothing of it.
"""
