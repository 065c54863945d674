//go:build !linux

package alsa

import "errors"

func load() (*library, error) {
	return nil, errors.New("sound devices are opened directly only on Linux: pipe the sound through a program such as sox")
}
