"""Floor vibration: what each action does to the floor, how the floor carries it, and the sensors.

`loads` gives forces (`forces`), `plate` turns them into motion, and `rigs` records that motion.
"""
