"""One module for each mode of run.py, each with a `run(context)`."""
