"""Calibration and speed beside the peers. `python -m benchmarks [NAME ...]` reruns them."""
