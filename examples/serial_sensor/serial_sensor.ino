// Prints floor sensors for Fall Detect's source `serial`: COUNTER,SAMPLE,...*CHECKSUM
//
// Each pin needs an amplified signal, biased to half the supply and low-passed below half the
// rate. Never wire a geophone straight to a pin: its signal is too small, and goes negative.
//
// The node's settings for this sketch: channels = 3, rate_hz = 1000, full_scale = 511.

const uint8_t PINS[] = {A0, A1, A2};
const uint32_t RATE_HZ = 1000;
const uint32_t BAUD = 500000;
const int MID_SCALE = 512;  // Half of the converter's range: 2048 on a 12-bit board.

const uint32_t PERIOD_US = 1000000 / RATE_HZ;

uint32_t due_us;
uint16_t counter = 0;

void setup() {
  Serial.begin(BAUD);
  due_us = micros();
}

// Writes the digits of `value` at `end` and returns the new end. snprintf is too slow on an Uno.
char *append(char *end, uint16_t value) {
  if (value >= 10) end = append(end, value / 10);
  *end = '0' + value % 10;
  return end + 1;
}

void loop() {
  // A signed difference stays right when micros() wraps, every 71 minutes.
  int32_t late_us = (int32_t)(micros() - due_us);
  if (late_us < 0) return;
  // Samples whose time has passed are counted and not sent, so that the node sees the gap.
  uint32_t missed = late_us / PERIOD_US;
  counter += missed;
  due_us += (missed + 1) * PERIOD_US;

  char line[10 + 7 * sizeof PINS];
  char *end = append(line, counter++);
  for (uint8_t pin : PINS) {
    int sample = analogRead(pin) - MID_SCALE;
    *end++ = ',';
    if (sample < 0) *end++ = '-';
    end = append(end, sample < 0 ? -sample : sample);
  }
  uint8_t checksum = 0;
  for (char *at = line; at < end; at++) checksum ^= *at;
  *end++ = '*';
  *end++ = "0123456789ABCDEF"[checksum >> 4];
  *end++ = "0123456789ABCDEF"[checksum & 15];
  *end++ = '\n';
  Serial.write((const uint8_t *)line, end - line);
}
