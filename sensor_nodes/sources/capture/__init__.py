"""Devices that cannot wait are read by a small process of their own.

A detector at work holds the interpreter lock for longer than an ADXL355's FIFO lasts. PortAudio
lists devices only when it starts, and can hang for good when one is unplugged. A fresh process has
a fresh list, can always be ended, and takes no other source with it.
"""
