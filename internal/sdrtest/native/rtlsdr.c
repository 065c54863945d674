/* A stand-in for librtlsdr, checked against the real header. It keeps the real
 * library's traps: an unchanged ppm is an error, an early cancellation is
 * forgotten, unplugging ends the read with 0, and closing during a read hangs,
 * which here aborts. */
#include "link.h"
#include <rtl-sdr.h>
#include <stdatomic.h>

struct rtlsdr_dev {
  atomic_int reading, cancelled;
  int ppm;
};

static int ask(const char *name) { return link_number(PORT, name, ""); }

static int set(const char *name, long long value) {
  char text[32];
  snprintf(text, sizeof text, "%lld", value);
  return link_number(PORT, name, text);
}

uint32_t rtlsdr_get_device_count(void) {
  int count = ask("get_device_count");
  return count > 0 ? count : 0;
}

const char *rtlsdr_get_device_name(uint32_t index) { return "Stand-in"; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
  strcpy(maker, "Stand-in");
  link_text(PORT, "get_product", "", product);
  link_text(PORT, "get_serial", "", serial);
  return 0;
}

int rtlsdr_open(rtlsdr_dev_t **dev, uint32_t index) {
  int code = set("open", index);
  if (code == 0)
    *dev = calloc(1, sizeof **dev);
  return code;
}

int rtlsdr_close(rtlsdr_dev_t *dev) {
  if (dev->reading)
    abort();
  free(dev);
  return ask("close");
}

#define SETTER(name, type) \
  int rtlsdr_##name(rtlsdr_dev_t *dev, type value) { return set(#name, value); }

SETTER(set_center_freq, uint32_t)
SETTER(set_sample_rate, uint32_t)
SETTER(set_tuner_gain_mode, int)
SETTER(set_tuner_gain, int)
SETTER(set_agc_mode, int)
SETTER(set_direct_sampling, int)
SETTER(set_offset_tuning, int)
SETTER(set_testmode, int)
SETTER(set_bias_tee, int)

int rtlsdr_set_freq_correction(rtlsdr_dev_t *dev, int ppm) {
  if (ppm == dev->ppm)
    return -2;
  dev->ppm = ppm;
  return set("set_freq_correction", ppm);
}

int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t *dev, int stage, int gain) { return set("set_tuner_if_gain", gain); }

int rtlsdr_set_xtal_freq(rtlsdr_dev_t *dev, uint32_t rtl, uint32_t tuner) { return set("set_xtal_freq", rtl); }

int rtlsdr_get_xtal_freq(rtlsdr_dev_t *dev, uint32_t *rtl, uint32_t *tuner) {
  *rtl = 28800000;
  *tuner = ask("get_tuner_xtal");
  return 0;
}

enum rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *dev) { return ask("get_tuner_type"); }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t *dev, int *gains) {
  static const int steps[] = {0, 144, 297, 496};
  if (gains)
    memcpy(gains, steps, sizeof steps);
  return sizeof steps / sizeof *steps;
}

int rtlsdr_reset_buffer(rtlsdr_dev_t *dev) { return ask("reset_buffer"); }

int rtlsdr_read_async(rtlsdr_dev_t *dev, rtlsdr_read_async_cb_t take, void *ctx, uint32_t count, uint32_t size) {
  if (size == 0 || size % 512 != 0)
    size = 262144;
  unsigned char *buffer = malloc(size);
  int fd = link_open(PORT, "stream", "");
  dev->cancelled = 0;
  dev->reading = 1;
  for (size_t held = 0; !dev->cancelled;) {
    ssize_t n = link_read(fd, buffer + held, size - held, 20);
    if (n < 0)
      break;
    if ((held += n) == size) {
      take(buffer, size, ctx);
      held = 0;
    }
  }
  close(fd);
  free(buffer);
  dev->reading = 0;
  return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t *dev) {
  if (!dev->reading)
    return -2;
  dev->cancelled = 1;
  return 0;
}
