"""What a microphone hears of an ultrasound tone in a room where things move."""
