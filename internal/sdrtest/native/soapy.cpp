// A SoapySDR driver, "driver=standin,port=N", for the Radio on that port.
#include "link.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <stdexcept>

using std::string;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

class StandIn : public SoapySDR::Device {
  static const size_t sampleBytes = 8;
  int port, fd = -1;

  double call(const string &name, const string &value = "") const {
    double answer = link_number(port, name.c_str(), value.c_str());
    if (answer == -1)
      throw std::runtime_error(name + " was refused");
    return answer;
  }

  void set(const string &name, int direction, size_t channel, double value) {
    if (direction != SOAPY_SDR_RX || channel != 0)
      throw std::runtime_error("there is only one receiver");
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    call(name, text);
  }

public:
  explicit StandIn(int port) : port(port) { call("make"); }
  ~StandIn() { link_number(port, "unmake", ""); }

  std::vector<double> listSampleRates(int, size_t) const override { return {6000000, 48000, 192000}; }
  void setSampleRate(int d, size_t c, double rate) override { set("set_rate", d, c, rate); }
  double getSampleRate(int, size_t) const override { return call("get_rate"); }
  void setFrequency(int d, size_t c, double hz, const Kwargs &) override { set("set_frequency", d, c, hz); }
  double getFrequency(int, size_t) const override { return call("get_frequency"); }
  void setGainMode(int d, size_t c, bool automatic) override { set("set_automatic_gain", d, c, automatic); }
  void setGain(int d, size_t c, double dB) override { set("set_gain", d, c, dB); }
  void setGain(int d, size_t c, const string &stage, double dB) override { set("set_gain_" + stage, d, c, dB); }
  void setAntenna(int, size_t, const string &name) override { call("set_antenna", name); }
  void writeSetting(const string &key, const string &value) override { call("set_" + key, value); }

  Stream *setupStream(int direction, const string &format, const std::vector<size_t> &channels, const Kwargs &) override {
    set("setup_" + format, direction, channels.at(0), channels.size());
    return reinterpret_cast<Stream *>(this);
  }
  size_t getStreamMTU(Stream *) const override { return 4096; }
  int activateStream(Stream *, int, long long, size_t) override {
    fd = link_open(port, "stream", "");
    return 0;
  }
  int deactivateStream(Stream *, int, long long) override { return close(fd); }
  void closeStream(Stream *) override { call("close_stream"); }

  // Like SoapyRTLSDR, it gives nothing but time-outs once it is unplugged.
  int readStream(Stream *, void *const *buffers, size_t count, int &, long long &, long microseconds) override {
    char *buffer = static_cast<char *>(buffers[0]);
    ssize_t n = link_read(fd, buffer, count * sampleBytes, microseconds / 1000);
    if (n <= 0)
      return SOAPY_SDR_TIMEOUT;
    if (n % sampleBytes != 0)
      n += recv(fd, buffer + n, sampleBytes - n % sampleBytes, MSG_WAITALL);
    int error = link_number(port, "get_read_error", "");
    return error != 0 ? error : n / sampleBytes;
  }
};

static SoapySDR::KwargsList find(const Kwargs &args) { return {args}; }
static SoapySDR::Device *make(const Kwargs &args) { return new StandIn(std::stoi(args.at("port"))); }
static SoapySDR::Registry registration("standin", find, make, SOAPY_SDR_ABI_VERSION);
