"""Sets the floor simulator beside a paper's tables and real recordings."""
