// Dims a PM6602 through Wire, and then watches its status register for faults.

#include <Wire.h>

const uint8_t ADDRESS = 0x2C;
const uint8_t BRIGHTNESS = 0, CONTROL = 1, STATUS = 2;
const uint8_t BL_CTL = 0x01, PWM_MD = 0x04;
const uint8_t THRM_SHDN = 0x02, OV_CURR = 0x04, BL_STAT = 0x08, ONE_ROW = 0x10, TWO_ROWS = 0x20;

bool writeRegister(uint8_t command, uint8_t value) {
  Wire.beginTransmission(ADDRESS);
  Wire.write(command);
  Wire.write(value);
  return Wire.endTransmission() == 0;
}

// Returns -1 if the chip does not answer.
int readRegister(uint8_t command) {
  Wire.beginTransmission(ADDRESS);
  Wire.write(command);
  if (Wire.endTransmission(false) != 0) return -1;  // Read Byte needs a repeated START.
  return Wire.requestFrom(ADDRESS, uint8_t(1)) == 1 ? Wire.read() : -1;
}

const __FlashStringHelper* describe(int status) {
  if (status < 0) return F("no answer");
  if (status & THRM_SHDN) return F("fault: too hot");
  if (status & OV_CURR) return F("fault: over-current");
  if (status & TWO_ROWS) return F("fault: two or more rows are out");
  if (status & ONE_ROW) return F("fault: one row is out");
  return status & BL_STAT ? F("all rows lit") : F("dark");
}

void setup() {
  Serial.begin(115200);
  Wire.begin();
  if (!writeRegister(CONTROL, PWM_MD | BL_CTL)) return;
  delay(10);  // Soft start.
  for (int level = 255; level > 0; level -= 64) {
    writeRegister(BRIGHTNESS, level);
    int stored = readRegister(BRIGHTNESS);
    Serial.print(F("brightness "));
    Serial.println(stored);
    delay(5);
  }
}

void loop() {
  static int reported = -2;
  int status = readRegister(STATUS);
  if (status != reported) Serial.println(describe(status));
  reported = status;
  delay(10);
}
