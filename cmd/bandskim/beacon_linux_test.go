package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/sys/unix"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/rigtest"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/spot"
)

// beaconChild is the argv[0] under which the test binary is bandskim itself,
// but for a panic on SIGUSR1.
const beaconChild = "bandskim-beacon-test"

func init() {
	if os.Args[0] != beaconChild {
		return
	}
	crash := make(chan os.Signal, 1)
	signal.Notify(crash, syscall.SIGUSR1)
	go func() { panic(<-crash) }()
	main()
	os.Exit(0)
}

// beaconBench is a station with the real rigctld, sending FT4 in every slot.
type beaconBench struct {
	*testing.T
	daemon *rigtest.Rigctld
	link   *rigtest.Link
	dir    string
	// station and beacon hold the keys of those sections, and more any others.
	station, beacon map[string]string
	more            string
	cmd             *exec.Cmd
}

// beaconScenes runs scenes all at once, since they mostly wait for their slots.
func beaconScenes(t *testing.T, scenes map[string]func(*beaconBench)) {
	t.Parallel()
	var all sync.WaitGroup
	for name, scene := range scenes {
		all.Go(func() {
			t.Run(name, func(t *testing.T) {
				b := &beaconBench{T: t, daemon: rigtest.StartDummy(t), dir: t.TempDir()}
				b.link = rigtest.NewLink(t, b.daemon)
				b.station = map[string]string{"call": `"K1ABC"`, "grid": `"FN42"`, "data_dir": strconv.Quote(b.dir)}
				b.beacon = map[string]string{
					"enabled": "true", "rig": strconv.Quote(b.link.Address), "audio": strconv.Quote("file:" + b.dir),
					"mode": `"ft4"`, "dials": `["20m"]`, "percent": "100", "require_clock_sync": "false",
				}
				scene(b)
				if b.daemon.Keyed() {
					t.Error("left keyed")
				}
			})
		})
	}
	all.Wait()
}

func (b *beaconBench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *beaconBench) start(args ...string) {
	config := ""
	for name, section := range map[string]map[string]string{"station": b.station, "beacon": b.beacon} {
		config += "[" + name + "]\n"
		for key, value := range section {
			config += key + " = " + value + "\n"
		}
	}
	path := filepath.Join(b.dir, "station.toml")
	b.must(os.WriteFile(path, []byte(config+b.more), 0o600))
	output, err := os.Create(filepath.Join(b.dir, "output"))
	b.must(err)
	defer output.Close()
	cmd := &exec.Cmd{
		Path: "/proc/self/exe", Args: append(append([]string{beaconChild}, args...), "-c", path),
		Stdout: output, Stderr: output, SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	b.must(cmd.Start())
	b.cmd = cmd
	b.Cleanup(func() {
		b.link.Mend()
		guard := b.guard()
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if guard != 0 {
			b.awaitExit(guard)
		}
		if b.Failed() {
			b.Log(b.output())
		}
	})
}

// run runs a command to its end.
func (b *beaconBench) run(succeeds bool, want string, args ...string) {
	b.Helper()
	b.start(args...)
	if err := b.cmd.Wait(); (err == nil) != succeeds || !strings.Contains(b.output(), want) {
		b.Errorf("%v: %v, and no %q in: %s", args, err, want, b.output())
	}
}

func (b *beaconBench) output() string {
	data, _ := os.ReadFile(filepath.Join(b.dir, "output"))
	return string(data)
}

func (b *beaconBench) awaitOutput(words string) {
	b.Helper()
	rigtest.Await(b, "it says "+words, func() bool { return strings.Contains(b.output(), words) })
}

// guard returns the guard's process id, or zero.
func (b *beaconBench) guard() int {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", b.cmd.Process.Pid))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			if name, _ := os.ReadFile("/proc/" + child + "/comm"); string(name) == "beacon-guard\n" {
				pid, _ := strconv.Atoi(child)
				return pid
			}
		}
	}
	return 0
}

func (b *beaconBench) awaitExit(pid int) {
	b.Helper()
	rigtest.Await(b, "the guard ends", func() bool {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		return err != nil || strings.Contains(string(stat), ") Z ")
	})
}

// onAir starts the station, and returns its guard once the signal is being sent.
func (b *beaconBench) onAir() (guard int) {
	b.start("run")
	rigtest.Await(b, "it keys", func() bool { return len(b.link.Keyings()) > 0 })
	time.Sleep(400 * time.Millisecond)
	if guard = b.guard(); guard == 0 || !b.daemon.Keyed() {
		b.Fatal("not on the air under a guard")
	}
	return guard
}

// unkeysAfter requires that an event ends the transmission long before its own
// end. The bound of one second is tested on a simulated clock, and logged here.
func (b *beaconBench) unkeysAfter(event func()) {
	b.Helper()
	before := len(b.link.Sent("T 0"))
	began := time.Now()
	event()
	rigtest.Await(b, "it unkeys", func() bool { return len(b.link.Sent("T 0")) > before && !b.daemon.Keyed() })
	took := b.link.Sent("T 0")[before].At.Sub(began)
	if b.Logf("unkeyed after %v", took.Round(time.Millisecond)); took > 3500*time.Millisecond {
		b.Error("that is too late")
	}
}

func (b *beaconBench) kill(pid int, signal syscall.Signal) func() {
	return func() { b.must(syscall.Kill(pid, signal)) }
}

func (b *beaconBench) awaitRestored() {
	b.Helper()
	rigtest.Await(b, "the rig is as it was found", func() bool {
		return len(b.link.Sent("M FM")) > 0 && b.daemon.Ask("f")+" "+b.daemon.Ask("m") == "145000000 FM 15000"
	})
}

func (b *beaconBench) stop() {
	b.Helper()
	b.must(b.cmd.Process.Signal(syscall.SIGTERM))
	b.must(b.cmd.Wait())
}

func (b *beaconBench) neverKeyed() {
	b.Helper()
	if sent := b.link.Keyings(); len(sent) > 0 {
		b.Errorf("sent %v", sent)
	}
}

func TestBeaconIsNeverLeftKeyed(t *testing.T) {
	ends := func(signal syscall.Signal, clean bool) func(*beaconBench) {
		return func(b *beaconBench) {
			guard := b.onAir()
			b.unkeysAfter(b.kill(-b.cmd.Process.Pid, signal)) // its whole process group
			if err := b.cmd.Wait(); (err == nil) != clean {
				b.Errorf("it ended with %v", err)
			}
			b.awaitRestored()
			b.awaitExit(guard)
		}
	}
	aborts := func(want string, spoil func(b *beaconBench, guard int)) func(*beaconBench) {
		return func(b *beaconBench) {
			guard := b.onAir()
			b.unkeysAfter(func() { spoil(b, guard) })
			b.awaitOutput(want)
		}
	}
	beaconScenes(t, map[string]func(*beaconBench){
		"SIGINT":  ends(syscall.SIGINT, true),
		"SIGTERM": ends(syscall.SIGTERM, true),
		"SIGKILL": ends(syscall.SIGKILL, false),
		"panic":   ends(syscall.SIGUSR1, false),
		"hang": func(b *beaconBench) {
			b.onAir()
			b.unkeysAfter(b.kill(b.cmd.Process.Pid, syscall.SIGSTOP))
			b.kill(b.cmd.Process.Pid, syscall.SIGCONT)()
			b.awaitOutput("beacon fault")
			if len(b.link.Keyings()) != 1 {
				b.Error("it keyed again on waking")
			}
		},
		"both terminated, as systemd does": func(b *beaconBench) {
			guard := b.onAir()
			b.unkeysAfter(func() { b.kill(guard, syscall.SIGTERM)(); b.stop() })
			b.awaitRestored()
		},
		"guard killed": aborts("guard process was lost", func(b *beaconBench, guard int) { b.kill(guard, syscall.SIGKILL)() }),
		"guard hangs":  aborts("guard process was lost", func(b *beaconBench, guard int) { b.kill(guard, syscall.SIGSTOP)() }),
		"dial turned":  aborts("on 14400000 Hz", func(b *beaconBench, _ int) { b.link.Fake("f", "14400000", "RPRT 0") }),
		"no answer":    aborts("does not answer", func(b *beaconBench, _ int) { b.link.Fake("l SWR") }),
		"high SWR, until it stays off": func(b *beaconBench) {
			b.beacon["max_faults"] = "2"
			aborts("high SWR: 4.5", func(b *beaconBench, _ int) { b.link.Fake("l SWR", "4.5", "RPRT 0") })(b)
			b.awaitOutput("off after repeated faults")
			rigtest.Await(b, "the guard is let go", func() bool { return b.guard() == 0 })
			if b.stop(); len(b.link.Keyings()) != 2 {
				b.Errorf("keyings %v", b.link.Keyings())
			}
		},
		"high SWR on a rig behind rigctld": func(b *beaconBench) {
			radio := rigtest.Icom(0x94, false)
			b.daemon = rigtest.StartRigctld(b, "-m", "3073", "-r", rigtest.Connect(b, radio).Path)
			b.link = rigtest.NewLink(b, b.daemon)
			b.beacon["rig"] = strconv.Quote(b.link.Address)
			aborts("high SWR: 5.0", func(*beaconBench, int) { radio.Set("1512", "0200") })(b)
			if radio.Keyed() {
				b.Error("the rig itself is still keyed")
			}
		},
		"player dies": func(b *beaconBench) {
			delete(b.beacon, "audio")
			pidFile := filepath.Join(b.dir, "pid")
			b.beacon["audio_command"] = fmt.Sprintf(`["sh", "-c", "echo $$ >$0; exec cat >/dev/null", %q]`, pidFile)
			aborts("audio failed", func(b *beaconBench, _ int) {
				text, _ := os.ReadFile(pidFile)
				pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
				b.must(err)
				b.kill(pid, syscall.SIGKILL)()
			})(b)
		},
		"link lost": func(b *beaconBench) {
			b.onAir()
			b.link.Cut()
			b.awaitOutput("the rig may still be keyed")
			b.unkeysAfter(b.link.Mend)
		},
		"link lost, and then the station": func(b *beaconBench) {
			guard := b.onAir()
			b.link.Cut()
			b.stop()
			b.awaitOutput("still trying to reach the rig")
			b.unkeysAfter(b.link.Mend)
			b.awaitRestored()
			b.awaitExit(guard)
		},
		"rigctld frozen": func(b *beaconBench) {
			b.onAir()
			b.kill(b.daemon.Process.Pid, syscall.SIGSTOP)()
			b.awaitOutput("the rig may still be keyed")
			b.unkeysAfter(b.kill(b.daemon.Process.Pid, syscall.SIGCONT))
		},
		"found keyed at start-up": func(b *beaconBench) {
			b.beacon["percent"] = "0"
			b.daemon.Ask("T 1")
			b.unkeysAfter(func() { b.start("run") })
			b.stop()
			b.neverKeyed()
		},
		"serial rig unplugged, station killed": func(b *beaconBench) {
			radio := rigtest.Icom(0x94, false)
			cable, found := rigtest.Connect(b, radio), radio.Registers()
			b.beacon["rig"] = strconv.Quote("ic7300:" + cable.Path)
			b.start("run")
			rigtest.Await(b, "it keys", radio.Keyed)
			guard := b.guard()
			cable.Unplug()
			b.kill(b.cmd.Process.Pid, syscall.SIGKILL)()
			time.Sleep(time.Second)
			cable.Plug()
			if b.awaitExit(guard); !maps.Equal(radio.Registers(), found) {
				b.Errorf("left at %v", radio.Registers())
			}
		},
	})
}

func TestBeaconIsNeverKeyedUnasked(t *testing.T) {
	untouched := func(scene func(*beaconBench)) func(*beaconBench) {
		return func(b *beaconBench) {
			if scene(b); len(b.link.Sent("")) > 0 {
				b.Errorf("sent %v", b.link.Sent(""))
			}
		}
	}
	beaconScenes(t, map[string]func(*beaconBench){
		"not enabled": untouched(func(b *beaconBench) {
			delete(b.beacon, "enabled")
			b.run(false, "nothing to do", "run")
			b.run(false, "beacon.enabled is not true", "beacon", "tune")
			b.run(true, "none of this will be sent", "beacon", "plan")
		}),
		"placeholder": untouched(func(b *beaconBench) {
			b.station["call"] = `"N0CALL"`
			b.run(false, "placeholder", "run")
			b.run(false, "placeholder", "beacon", "tune")
		}),
		"out of band": untouched(func(b *beaconBench) {
			b.run(false, "not within the amateur bands", "beacon", "tune", "--dial", "14.349 MHz")
			b.beacon["dials"] = "7250000"
			b.run(false, "station.region is not set", "run")
		}),
		"long carrier": untouched(func(b *beaconBench) { b.run(false, "to 30s", "beacon", "tune", "--duration", "31s") }),
		"plan": untouched(func(b *beaconBench) {
			b.run(true, "2026-06-21 12:00:07.5  ft4   20m   14.08 MHz  1500.0 Hz  5.3 s  DE K1ABC FN42\n", "beacon", "plan", "--start", "2026-06-21T12:00:00Z")
			b.run(true, `"dial_hz":14080000`, "beacon", "plan", "--json", "-n", "1")
			b.run(false, "--count", "beacon", "plan", "-n", "0")
		}),
		"check": func(b *beaconBench) {
			b.run(true, "answers, on 145 MHz", "check")
			if sent := b.link.Sent("T", "F", "M", "L"); len(sent) > 0 {
				b.Errorf("sent %v", sent)
			}
		},
		"clock": func(b *beaconBench) {
			delete(b.beacon, "require_clock_sync")
			if state, _ := unix.Adjtimex(&unix.Timex{}); state != unix.TIME_ERROR {
				b.run(true, "synchronised", "check")
				return
			}
			b.run(false, "the clock is not synchronised", "beacon", "tune")
			b.start("run")
			b.awaitOutput("the clock is not synchronised")
			b.stop()
			b.neverKeyed()
		},
		"someone else is transmitting": func(b *beaconBench) {
			b.daemon.Ask("T 1")
			b.run(false, "already transmitting", "beacon", "tune")
			if sent := b.link.Sent("T", "F", "M"); len(sent) > 0 {
				b.Errorf("sent %v", sent)
			}
			b.daemon.Ask("T 0")
		},
	})
}

func TestBeaconTransmits(t *testing.T) {
	beaconScenes(t, map[string]func(*beaconBench){
		"tune": func(b *beaconBench) {
			b.link.Fake("l SWR", "1.4", "RPRT 0")
			b.run(true, "Sent a carrier on 7.049 MHz (40m) for 1s; SWR 1.4 at most.", "beacon", "tune", "--dial", "40m", "--duration", "1s")
			b.awaitRestored()
		},
		"two bands, published": func(b *beaconBench) {
			published := b.subscribe()
			b.beacon["dials"] = `["20m", "7.0475 MHz"]`
			b.start("run")
			var dials []string
			for i := range 2 {
				rigtest.Await(b, "it keys", func() bool { return len(b.link.Keyings()) > i })
				dials = append(dials, b.daemon.Ask("f")+" "+b.daemon.Ask("m"))
			}
			rigtest.Await(b, "both are published", func() bool { return len(published()) == 2 })
			b.stop()
			b.awaitRestored()
			for i, tx := range published()[:2] {
				lead := tx.Time.Add(452 * time.Millisecond).Sub(b.link.Keyings()[i].At)
				b.Logf("keyed %v before the signal, for %g s", lead.Round(time.Millisecond), tx.Seconds)
				if tx.Fault != "" || dials[i] != fmt.Sprintf("%.0f PKTUSB 15000", tx.DialHz) || dials[0] == dials[1] || tx.Seconds < 5.2 {
					b.Errorf("%+v, sent on %s", tx, dials[i])
				}
				file := filepath.Join(b.dir, tx.Time.Format("060102_150405.wav"))
				decoded, err := (&exec.Cmd{Path: "/proc/self/exe", Args: []string{beaconChild, "decode", "--mode=ft4", "--depth=fast", file}}).Output()
				if err != nil || !strings.Contains(string(decoded), tx.Message) {
					b.Errorf("%s: %v: %s", file, err, decoded)
				}
			}
		},
		"heard by our own receiver": func(b *beaconBench) {
			b.listen(map[string]float64{"DE K1ABC FN42": 1503, "CQ W9XYZ EN37": 900})
			b.start("run", "--json")
			b.awaitOutput("heard by our own receiver")
			b.stop()
			// The recording has our call in every slot, so only the one that we sent in is missing.
			slot := regexp.MustCompile(`beacon transmission" slot=(\S+?)0*Z`).FindStringSubmatch(b.output())[1]
			spots := regexp.MustCompile(`"time":"`+strings.TrimSuffix(slot, ".")+`Z".*"message":"([^"]*)"`).FindAllStringSubmatch(b.output(), -1)
			if len(spots) != 1 || spots[0][1] != "CQ W9XYZ EN37" || !regexp.MustCompile(`frequency_error_hz=(2\.[5-9]|3)`).MatchString(b.output()) {
				b.Errorf("spots in slot %s: %q", slot, spots)
			}
		},
	})
}

// subscribe gives the station a broker, and returns what has been published there.
func (b *beaconBench) subscribe() func() []spot.Transmission {
	port := strconv.Itoa(rigtest.FreePort(b))
	b.more += "[mqtt]\nurl = \"tcp://127.0.0.1:" + port + "\"\n"
	rigtest.Start(b, exec.Command(testenv.Program(b, "mosquitto", "mosquitto"), "-p", port))
	client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://127.0.0.1:" + port))
	rigtest.Await(b, "mosquitto listens", func() bool { token := client.Connect(); return token.Wait() && token.Error() == nil })
	b.Cleanup(func() { client.Disconnect(0) })
	var mu sync.Mutex
	var published []spot.Transmission
	client.Subscribe("bandskim/+/transmission/#", 1, func(_ paho.Client, message paho.Message) {
		var tx spot.Transmission
		_ = json.Unmarshal(message.Payload(), &tx)
		mu.Lock()
		defer mu.Unlock()
		published = append(published, tx)
	}).Wait()
	return func() []spot.Transmission {
		mu.Lock()
		defer mu.Unlock()
		return published
	}
}

// listen gives the station a receiver that plays, in real time, some slots of
// FT4 messages at their audio frequencies.
func (b *beaconBench) listen(messages map[string]float64) {
	const rate, slots = 12000, 4
	ft4, err := decoders.Lookup("ft4")
	b.must(err)
	length := int(ft4.Period.Seconds() * rate)
	sumRe, sumIm := make([]float32, length), make([]float32, length)
	for text, hz := range messages {
		tx, err := ft4.Encode(text)
		b.must(err)
		re, im := make([]float32, length), make([]float32, length)
		tx.Modulator(hz, rate).ReadComplex(re[int(tx.StartSeconds*rate):], im[int(tx.StartSeconds*rate):])
		for i := range re {
			sumRe[i], sumIm[i] = sumRe[i]+re[i], sumIm[i]+im[i]
		}
	}
	start, noise := time.Now().UTC().Truncate(time.Second), rand.New(rand.NewPCG(1, 2))
	first := int(start.Sub(start.Truncate(ft4.Period)).Seconds() * rate)
	var data []byte
	for i := first; i < slots*length; i++ {
		data = sdr.CF32.Append(data, (sumRe[i%length]+float32(noise.NormFloat64()))/20, (sumIm[i%length]+float32(noise.NormFloat64()))/20)
	}
	path := filepath.Join(b.dir, "band.cf32")
	b.must(os.WriteFile(path, data, 0o600))
	b.more += fmt.Sprintf("[[receiver]]\nsource = %q\ncenter = 14080000\nrate = %d\nstart = %q\nspeed = 1\ndepth = \"fast\"\nmodes = [\"ft4\"]\n",
		"file:"+path, rate, start.Format(time.RFC3339))
}
