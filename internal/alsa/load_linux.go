package alsa

import (
	"fmt"
	"sync"

	"github.com/ebitengine/purego"
)

var load = sync.OnceValues(func() (*library, error) {
	// Global, because the plugins that libasound loads call back into it.
	handle, err := purego.Dlopen("libasound.so.2", purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err != nil {
		return nil, fmt.Errorf("sound devices need ALSA (Debian package libasound2): %w", err)
	}
	lib := &library{}
	for name, function := range map[string]any{
		"snd_pcm_open":       &lib.open,
		"snd_pcm_set_params": &lib.setParams,
		"snd_pcm_writei":     &lib.write,
		"snd_pcm_readi":      &lib.read,
		"snd_pcm_wait":       &lib.wait,
		"snd_pcm_delay":      &lib.delay,
		"snd_pcm_prepare":    &lib.prepare,
		"snd_pcm_drop":       &lib.stop,
		"snd_pcm_close":      &lib.close,
		"snd_strerror":       &lib.describe,
	} {
		address, err := purego.Dlsym(handle, name)
		if err != nil {
			return nil, fmt.Errorf("loading ALSA: %w", err)
		}
		purego.RegisterFunc(function, address)
	}
	return lib, nil
})
