// Runs ST's error detection on two STP16DP05 in a chain, and prints each broken LED.
// Frames go through the hardware SPI. The keys move OE and LE between clocks, so are bit-banged.

#include <SPI.h>

const uint8_t LE_PIN = 10, OE_PIN = 9;  // CLK is on SCK, SDI on MOSI and SDO on MISO.
const uint8_t CHIPS = 2, OUTPUTS = 16;
const uint32_t PICTURE = 0x0F0F00FF, ALL_ON = 0xFFFFFFFF;

// Shifts a frame in, the furthest output first, and returns what came out of SDO.
uint32_t shiftFrame(uint32_t frame) {
  uint32_t seen = 0;
  SPI.beginTransaction(SPISettings(4000000, MSBFIRST, SPI_MODE0));
  for (int8_t shift = CHIPS * OUTPUTS - 8; shift >= 0; shift -= 8)
    seen = seen << 8 | SPI.transfer(frame >> shift);
  SPI.endTransaction();
  SPI.end();  // Gives SCK back to digitalWrite.
  return seen;
}

void latch() {
  digitalWrite(LE_PIN, HIGH);
  digitalWrite(LE_PIN, LOW);
}

void clockWith(uint8_t oe, uint8_t le) {
  digitalWrite(OE_PIN, oe);
  digitalWrite(LE_PIN, le);
  digitalWrite(SCK, HIGH);
  digitalWrite(SCK, LOW);
}

// The two keys differ only in LE on the fourth clock.
void sendKey(bool detection) {
  clockWith(HIGH, LOW);
  clockWith(LOW, LOW);
  clockWith(HIGH, LOW);
  clockWith(HIGH, detection);
  clockWith(HIGH, LOW);
}

// Returns a 1 for each broken LED, and leaves the picture showing.
uint32_t findBroken() {
  sendKey(true);
  shiftFrame(ALL_ON);  // An output that is off would read as broken.
  latch();

  clockWith(LOW, LOW);  // At least three clocks and 1 us with OE low.
  clockWith(LOW, LOW);
  delayMicroseconds(2);
  clockWith(LOW, LOW);
  clockWith(HIGH, LOW);  // This clock does not shift. Without it, the result is one place off.
  uint32_t good = shiftFrame(PICTURE);
  latch();  // The key pulses OE, which should not light the test pattern.

  sendKey(false);
  shiftFrame(PICTURE);
  latch();
  digitalWrite(OE_PIN, LOW);
  return ~good;
}

void setup() {
  Serial.begin(115200);
  digitalWrite(OE_PIN, HIGH);
  pinMode(OE_PIN, OUTPUT);
  pinMode(LE_PIN, OUTPUT);
  pinMode(SCK, OUTPUT);
  pinMode(MOSI, OUTPUT);
}

void loop() {
  uint32_t broken = findBroken();
  if (!broken) Serial.println(F("all LEDs good"));
  for (uint8_t led = 0; led < CHIPS * OUTPUTS; led++) {
    if (broken >> led & 1) {
      Serial.print(F("broken: chip "));
      Serial.print(led / OUTPUTS);
      Serial.print(F(" OUT"));
      Serial.println(led % OUTPUTS);
    }
  }
  delay(50);
}
