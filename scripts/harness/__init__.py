"""What the benchmark and the studies share.

| Module | Job |
|---|---|
| `programs`, `threaded`, `c_source` | the benchmark programs' commands and inputs |
| `measure` | a command's time and memory |
| `truth`, `coverage` | full runs, and how often a sample's interval holds them |
| `study` | a study's command line |
| `tables` | printed results |
"""
