"""`python -m sensor_nodes` is `fall-node`."""

from sensor_nodes.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
