package rigtest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Radio is a simulated rig: registers that commands set and questions read.
// Binary commands and values are written in hexadecimal.
type Radio struct {
	// cut returns the length of the first whole command in data, or zero.
	cut  func(data []byte) int
	obey func(r *Radio, command []byte) (answer []byte)

	mu        sync.Mutex
	registers map[string]string
	sets      []string
	keyings   int
	deaf      bool
	mute      bool
}

// Get reads a register. The register "keyed" is "0" or "1".
func (r *Radio) Get(name string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.registers[name]
}

// Set changes a register, as a hand on the front panel would.
func (r *Radio) Set(name, value string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.registers[name] = value
}

// Registers returns all of the rig's state.
func (r *Radio) Registers() map[string]string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.registers)
}

// Keyed reports whether the rig is transmitting.
func (r *Radio) Keyed() bool { return r.Get("keyed") == "1" }

// Keyings counts the commands that have keyed the rig.
func (r *Radio) Keyings() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.keyings
}

// Sets returns the commands so far that were not questions.
func (r *Radio) Sets() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.sets)
}

// Fail makes the rig miss every command, or obey without answering, or neither.
func (r *Radio) Fail(deaf, mute bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.deaf, r.mute = deaf, mute
}

// hear obeys the whole commands in data.
func (r *Radio) hear(data []byte) (answers, rest []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.deaf {
		return nil, nil
	}
	for n := r.cut(data); n > 0; n = r.cut(data) {
		if answer := r.obey(r, data[:n]); !r.mute {
			answers = append(answers, answer...)
		}
		data = data[n:]
	}
	return answers, data
}

func (r *Radio) key(command string, keyed bool) {
	r.sets, r.registers["keyed"] = append(r.sets, command), "0"
	if keyed {
		r.registers["keyed"] = "1"
		r.keyings++
	}
}

// register finds the longest name that a command begins with.
func (r *Radio) register(command string) (name, value string, ok bool) {
	for n := len(command); n > 0; n-- {
		if _, ok := r.registers[command[:n]]; ok {
			return command[:n], command[n:], true
		}
	}
	return "", "", false
}

// registersOf reads pairs such as "MD=3".
func registersOf(pairs string) map[string]string {
	registers := map[string]string{"keyed": "0"}
	for pair := range strings.FieldsSeq(pairs) {
		name, value, _ := strings.Cut(pair, "=")
		registers[name] = value
	}
	return registers
}

func through(end byte) func([]byte) int {
	return func(data []byte) int { return bytes.IndexByte(data, end) + 1 }
}

func (r *Radio) obeyText(command string) []byte {
	name, value, ok := r.register(command)
	switch {
	case !ok:
		return []byte("?;")
	case value == "":
		return []byte(name + r.registers[name] + ";")
	}
	r.sets, r.registers[name] = append(r.sets, command), value
	return nil
}

// Kenwood returns a rig of Kenwood's dialect on 7.03 MHz CW, with more
// registers given as in "ID=021 DA=0".
func Kenwood(registers string) *Radio {
	const common = "AI=0 PS=1 FA=00007030000 FB=00007030000 FR=0 FT=0 MD=3 PC=100 XT=0 "
	return &Radio{cut: through(';'), registers: registersOf(common + registers), obey: func(r *Radio, frame []byte) []byte {
		reg := r.registers
		switch command := strings.TrimSuffix(string(frame), ";"); {
		case strings.HasPrefix(command, "TX"), command == "RX":
			r.key(command, command != "RX")
		case command == "TQ":
			return []byte("TQ" + reg["keyed"] + ";")
		case command == "IF":
			return fmt.Appendf(nil, "IF%s     +00000%s000%s%s%s0%s000 ;", reg["FA"], reg["XT"], reg["keyed"], reg["MD"], reg["FR"], reg["FT"])
		case command == "RM":
			return []byte("RM1" + reg["swr"] + ";RM20000;RM30000;")
		case command != "RM1":
			defer func() { reg["PC"] = min(max(reg["PC"], "005"), "100") }()
			return r.obeyText(command)
		}
		return nil
	}}
}

// Yaesu returns an FT-991 on 7.03 MHz CW, with registers changed as in "FA=07030000".
func Yaesu(registers string) *Radio {
	const common = "ID=0570 AI=0 PS=1 FA=007030000 FB=007030000 FT=0 VS=0 MD0=3 PC=100 RM6=000 NA0=0 SH0=00 BS=03 EX032=0 "
	return &Radio{cut: through(';'), registers: registersOf(common + registers), obey: func(r *Radio, frame []byte) []byte {
		switch command := strings.TrimSuffix(string(frame), ";"); command {
		case "TX0", "TX1":
			r.key(command, command == "TX1")
			return nil
		case "TX":
			return []byte("TX" + r.registers["keyed"] + ";")
		case "IF":
			return fmt.Appendf(nil, "IF001%s+000000%s00000;", r.registers["FA"], r.registers["MD0"])
		default:
			return r.obeyText(command)
		}
	}}
}

// FT817 returns an FT-817 on 7.03 MHz CW. Its register "status" is what it
// tells while keyed.
func FT817() *Radio {
	cut := func(data []byte) int { return min(len(data)/5, 1) * 5 }
	return &Radio{cut: cut, registers: registersOf("frequency=00703000 mode=02 status=20"), obey: func(r *Radio, frame []byte) []byte {
		command, answer := hex.EncodeToString(frame), "00"
		switch opcode := command[8:]; opcode {
		case "01":
			r.sets, r.registers["frequency"] = append(r.sets, command), command[:8]
		case "07":
			r.sets, r.registers["mode"] = append(r.sets, command), command[:2]
		case "08", "88":
			r.key(command, opcode == "08")
		case "03":
			answer = r.registers["frequency"] + r.registers["mode"]
		case "f7":
			if answer = "ff"; r.registers["keyed"] == "1" {
				answer = r.registers["status"]
			}
		case "bb": // two bytes of its memory
			answer = "0000"
		}
		return unhex(answer)
	}}
}

// Icom returns a rig on 7.03 MHz CW whose bus echoes, and which broadcasts its
// frequency before each answer. An old one lacks commands 25 and 26.
func Icom(address byte, old bool) *Radio {
	registers := registersOf("2500=0000030700 2501=0000030700 2600=030002 2601=030002 0f=00 140a=0255 1512=0000 1a03=31")
	return &Radio{cut: through(0xFD), registers: registers, obey: func(r *Radio, frame []byte) []byte {
		command, ours := strings.CutPrefix(hex.EncodeToString(frame[:len(frame)-1]), fmt.Sprintf("fefe%02xe0", address))
		if !ours {
			return frame
		}
		answer := "fa"
		if !old || command[0] != '2' {
			answer = r.obeyCIV(command)
		}
		return unhex(fmt.Sprintf("%xfefe00%02x00%sfdfefee0%02x%sfd", frame, address, r.registers["2500"], address, answer))
	}}
}

func (r *Radio) obeyCIV(command string) (answer string) {
	reg := r.registers
	mode, data, filter := reg["2600"][:2], reg["2600"][2:4], reg["2600"][4:]
	switch name, value, known := r.register(command); {
	case command == "03":
		return command + reg["2500"]
	case command == "04":
		return command + mode + filter
	case command == "1a06", command == "1a04":
		return command + data + filter
	case command == "1c00":
		return command + "0" + reg["keyed"]
	case known && value == "":
		return command + reg[name]
	case strings.HasPrefix(command, "1c00"):
		r.key(command, command == "1c0001")
		return "fb"
	case strings.HasPrefix(command, "05"):
		reg["2500"] = command[2:]
	case strings.HasPrefix(command, "06"):
		reg["2600"] = command[2:4] + "00" + (command[4:] + filter)[:2]
	case strings.HasPrefix(command, "1a06"), strings.HasPrefix(command, "1a04"):
		reg["2600"] = mode + command[4:6] + filter
	case known:
		reg[name] = value + reg[name][min(len(value), len(reg[name])):]
	case !strings.HasPrefix(command, "07"): // selecting a VFO changes nothing here
		return "fa"
	}
	r.sets = append(r.sets, command)
	return "fb"
}

func unhex(text string) []byte {
	data, _ := hex.DecodeString(text)
	return data
}
