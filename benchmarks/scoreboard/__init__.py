"""Every shipped detector on every real set: `script/scoreboard`.

A module named after a detector lists its `TRIALS`. A trial is a function without arguments that
yields `Row`s, and is what the cache keeps or runs again.
"""
