package mqtt

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/publish/internal/sample"
)

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// selfSigned returns the files of a certificate that is authority, server and client at once.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	certificate, certErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certErr, keyErr); err != nil {
		t.Fatal(err)
	}
	return writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})),
		writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
}

func TestTLSWithCertificateAndPassword(t *testing.T) {
	cert, key := selfSigned(t)
	passwords := writeFile(t, nil)
	if out, err := exec.Command(testenv.Program(t, "mosquitto_passwd", "mosquitto"), "-b", passwords, "shack", "hunter2").CombinedOutput(); err != nil {
		t.Fatal(err, string(out))
	}
	b := brokertest.Start(t, "cafile "+cert, "certfile "+cert, "keyfile "+key, "require_certificate true",
		"allow_anonymous false", "password_file "+passwords)
	good := Config{
		URL: "tls://" + b.Address, CAFile: cert, CertFile: cert, KeyFile: key,
		Username: "shack", PasswordFile: writeFile(t, []byte("\ufeffhunter2\r\n")),
	}
	sample.SendAll(t, sample.Open(t, &good), sample.FT8())

	// A collector logs in with the same settings, but not through paho.
	granted := false
	ctx, end := context.WithCancel(t.Context())
	defer end()
	if err := good.endpoint().Subscribe(ctx, broker.Subscription{ClientID: "club", Filters: []string{"none"}, Granted: func() {
		granted = true
		end()
	}}); !granted {
		t.Errorf("subscribing: %v", err)
	}

	for want, change := range map[string]func(*Config){
		"logged in to tls://127": func(c *Config) { c.URL, c.Username, c.PasswordFile = "tls://shack:hunter2@"+b.Address, "", "" },
		"logged in": func(c *Config) {
			c.PasswordFile = writeFile(t, []byte("\xff\xfeh\x00u\x00n\x00t\x00e\x00r\x002\x00\n\x00"))
		},
		"refused the login": func(c *Config) { c.Password, c.PasswordFile = "hunter22", "" },
		"is not trusted":    func(c *Config) { c.CAFile = "" },
		"cannot connect":    func(c *Config) { c.CertFile, c.KeyFile = "", "" },
	} {
		config := good
		change(&config)
		if got := fmt.Sprint(config.Check(t.Context(), sample.Station)); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
