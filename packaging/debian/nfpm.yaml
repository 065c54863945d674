# Read by packaging/build, in the folder where it has gathered one target's files.
name: bandskim
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: hamradio
priority: optional
maintainer: The bandskim project
homepage: https://github.com/bandskim/bandskim
license: MIT
description: |-
  skimmer for amateur weak-signal radio
  Bandskim takes wideband IQ from a software-defined radio, decodes every FT8,
  FT4, WSPR and other weak-signal segment in it at once, reports the spots to
  MQTT, WSPRnet and PSKReporter, and keys a transmitter as a beacon.
depends: [adduser, libc6]
recommends: [ca-certificates, librtlsdr2 | librtlsdr0, libasound2, systemd-timesyncd | time-daemon]
suggests: [soapysdr-module-all, libhamlib-utils]
contents:
  - {src: bandskim, dst: /usr/bin/bandskim}
  - {src: debian/bandskim.service, dst: /lib/systemd/system/bandskim.service}
  - {src: debian/60-bandskim.rules, dst: /lib/udev/rules.d/60-bandskim.rules}
  - {src: bandskim.1.gz, dst: /usr/share/man/man1/bandskim.1.gz}
  - {src: completions/bandskim.bash, dst: /usr/share/bash-completion/completions/bandskim}
  - {src: completions/bandskim.zsh, dst: /usr/share/zsh/vendor-completions/_bandskim}
  - {src: completions/bandskim.fish, dst: /usr/share/fish/vendor_completions.d/bandskim.fish}
  - {src: doc, dst: /usr/share/doc/bandskim, type: tree}
scripts:
  postinstall: debian/postinst
  preremove: debian/prerm
  postremove: debian/postrm
