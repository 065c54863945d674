/* The two functions in which SoapySDR 0.7 differs from 0.8, over the real 0.8,
 * where all the others are found. */
#include <dlfcn.h>
#include <stddef.h>

const char *SoapySDR_getABIVersion(void) { return "0.7"; }

int SoapySDRDevice_setupStream(void *device, void **stream, int direction, const char *format, const size_t *channels,
                               size_t count, const void *args) {
  void *(*setup)(void *, int, const char *, const size_t *, size_t, const void *) =
      dlsym(dlopen("libSoapySDR.so.0.8", RTLD_NOW), "SoapySDRDevice_setupStream");
  *stream = setup(device, direction, format, channels, count, args);
  return *stream ? 0 : -1;
}
