"""The figures of docs/detectors/geophone.md."""
