package mqtt

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func TestTopicsAndPayloads(t *testing.T) {
	b := brokertest.Start(t)
	inbox := b.Subscribe("#")
	config := &Config{URL: b.URL()}
	if _, err := config.Check(t.Context(), sample.Station); err != nil {
		t.Fatal(err)
	}
	r, err := config.Open(publish.Station{Call: "EA8/W1XYZ"})
	if err != nil {
		t.Fatal(err)
	}
	first := sample.WSPR()
	sample.SendAll(t, r, first, sample.FT8(func(s *spot.Spot) { s.Band, s.Mode = "", "a/#+\x00" }),
		publish.Record{Noise: &spot.Noise{Band: "20m", Mode: "ft8", DB: -120.5}},
		publish.Record{Transmission: &spot.Transmission{Band: "40m", Mode: "wspr", DBm: 23}})
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	want := [][2]string{
		{"status", `"online"`}, {"spot/20m/wspr", `"K1ABC"`}, {"spot/unknown/a.___", `"K1ABC"`},
		{"noise/20m/ft8", `"noise_db":-120.5`}, {"transmission/40m/wspr", `"dbm":23`}, {"status", `"offline"`},
	}
	messages := inbox.Await(t, len(want))
	for i, m := range messages {
		if m.Topic() != "bandskim/EA8.W1XYZ/"+want[i][0] || m.Qos() != 1 || !strings.Contains(string(m.Payload()), want[i][1]) {
			t.Errorf("message %d is %s at QoS %d: %s", i, m.Topic(), m.Qos(), m.Payload())
		}
	}
	var got spot.Spot
	if err := json.Unmarshal(messages[1].Payload(), &got); err != nil || !reflect.DeepEqual(&got, first.Spot) {
		t.Errorf("the spot arrived as %+v, %v", got, err)
	}
	if m := b.Subscribe("#").Await(t, 1)[0]; !m.Retained() || !strings.Contains(string(m.Payload()), "offline") {
		t.Errorf("a late subscriber gets %s: %s", m.Topic(), m.Payload())
	}
}

func TestOverWebSocket(t *testing.T) {
	address := brokertest.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	inbox := brokertest.Start(t, "listener "+port+" "+host, "protocol websockets", "socket_domain ipv4").Subscribe("bandskim/+/spot/#")
	r := sample.Open(t, &Config{URL: "ws://" + address + "/mqtt"})
	brokertest.Await(t, "the second listener", func() bool {
		done, _ := r.Send(t.Context(), []publish.Record{sample.FT8()})
		return done == 1
	})
	inbox.Await(t, 1)
}

func TestPSKReporterLayout(t *testing.T) {
	b := brokertest.Start(t)
	inbox := b.Subscribe("pskr/#")
	sample.SendAll(t, sample.Open(t, &Config{URL: b.URL(), PSKReporterTopics: true}),
		sample.FT8(), sample.FT8(func(s *spot.Spot) { s.Call = "" }), sample.FT8(func(s *spot.Spot) { s.Call, s.Grid = "PJ4/K1ABC", "" }))
	messages := inbox.Await(t, 2)
	for i, want := range []string{"20m/FT8/K1ABC/W1XYZ/EM10/FN42/291/291", "20m/FT8/PJ4.K1ABC/W1XYZ/unknown/FN42/520/291"} {
		if got := messages[i].Topic(); got != "pskr/filter/v2/"+want {
			t.Errorf("topic %s, want %s", got, want)
		}
	}
	got := regexp.MustCompile(`"sq":\d+`).ReplaceAllString(string(messages[0].Payload()), `"sq":1`)
	want := `{"sq":1,"f":14075234,"md":"FT8","rp":-12,"t":1767268800,"t_tx":1767268800,` +
		`"sc":"K1ABC","sl":"EM10","rc":"W1XYZ","rl":"FN42hn","sa":291,"ra":291,"b":"20m"}`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestEveryCountryHasAnEntityNumber(t *testing.T) {
	countries, err := os.ReadFile("../../spot/cty.dat")
	if err != nil {
		t.Fatal(err)
	}
	names := regexp.MustCompile(`(?m)^(\S[^:]*):`).FindAllSubmatch(countries, -1)
	for _, name := range names {
		if entities()[string(name[1])] == 0 {
			t.Errorf("%s is not in entities.tsv", name[1])
		}
	}
	if len(names) < 340 {
		t.Errorf("only %d countries", len(names))
	}
}

// cable forwards connections to an address, and hands over each so that it can be cut.
func cable(t *testing.T, address string) (url string, conns <-chan net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	made := make(chan net.Conn, 10)
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", address)
			if err != nil {
				return
			}
			made <- far
			go func() { _, _ = io.Copy(far, near) }()
			go func() {
				_, _ = io.Copy(near, far)
				_ = near.Close()
			}()
		}
	}()
	return "tcp://" + listener.Addr().String(), made
}

func TestTheWillSaysOfflineUntilWeAreBack(t *testing.T) {
	b := brokertest.Start(t)
	inbox := b.Subscribe("radio/shack/W1XYZ/status")
	url, conns := cable(t, b.Address)
	r := sample.Open(t, &Config{URL: url, Prefix: "radio/shack"})
	sample.SendAll(t, r, sample.FT8())
	_ = (<-conns).Close()
	inbox.Await(t, 2)
	brokertest.Await(t, "a new connection", func() bool {
		_, err := r.Send(t.Context(), nil)
		return err == nil && len(conns) == 1
	})
	for i, m := range inbox.Await(t, 3) {
		if want := []string{"online", "offline", "online"}[i]; !strings.Contains(string(m.Payload()), want) {
			t.Errorf("status %d is %s, want %s", i, m.Payload(), want)
		}
	}
}

func TestBadConfigsNameTheKeyAndNoSecret(t *testing.T) {
	for key, configs := range map[string][]Config{
		"mqtt.url": {{}, {URL: "localhost:1883"}, {URL: "http://u:hunter2@localhost"}, {URL: "tcp://u:hunter2%@localhost"},
			{URL: "tcp://localhost:99999"}, {URL: "tcp://localhost", CAFile: "ca.pem"}},
		"mqtt.password_file": {{URL: "tcp://u:hunter2@localhost", PasswordFile: "mqtt.go"}, {URL: "tcp://localhost", PasswordFile: "absent"}},
		"mqtt.ca_file":       {{URL: "tls://localhost", CAFile: "absent"}, {URL: "tls://localhost", CAFile: "mqtt.go"}},
		"mqtt.cert_file":     {{URL: "tls://localhost", CertFile: "mqtt.go"}},
		"mqtt.prefix":        {{URL: "tcp://localhost", Prefix: "a/#"}, {URL: "tcp://localhost", Prefix: "$SYS"}},
	} {
		for _, config := range configs {
			if text := fmt.Sprint(config.Validate(sample.Station)); !strings.HasPrefix(text, key) || strings.Contains(text, "hunter2") {
				t.Errorf("%+v: %s", config, text)
			}
		}
	}
}
