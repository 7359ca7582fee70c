"""The whole home: carers, signs of life, and whether a fall would reach a person."""
