package cat

import (
	"fmt"
	"strconv"
	"strings"
)

// Text speaks the ASCII framing that Kenwood and Yaesu share: two letters,
// digits and a semicolon, with "?;" for a refusal. Commands are given to it
// without their semicolon.
type Text struct{ Link *Link }

// Get asks a question and returns what follows prefix in the answer. It passes
// over reports that nobody asked for.
func (t Text) Get(question, prefix string) (string, error) {
	if err := t.Link.Send([]byte(question+";"), Timeout); err != nil {
		return "", err
	}
	for {
		frame, err := t.read()
		if err != nil {
			return "", err
		}
		if frame == "?" {
			return "", fmt.Errorf("%w %s;", ErrRefused, question)
		}
		if value, ok := strings.CutPrefix(frame, prefix); ok {
			return value, nil
		}
	}
}

// Number asks a question whose answer repeats it and adds a whole number.
func (t Text) Number(question string) (int64, error) {
	value, err := t.Get(question, question)
	if err != nil {
		return 0, err
	}
	return Digits(value)
}

// Set sends a command. Success has no answer, so a harmless question follows,
// and a refusal is known by coming before that answer.
func (t Text) Set(command string) error {
	if err := t.Link.Send([]byte(command+";ID;"), Timeout); err != nil {
		return err
	}
	var refusal error
	for {
		frame, err := t.read()
		switch {
		case err != nil:
			return err
		case frame == "?":
			refusal = fmt.Errorf("%w %s;", ErrRefused, command)
		case strings.HasPrefix(frame, "ID"):
			return refusal
		}
	}
}

// Hello checks the number of digits in the rig's identity, which is three for
// Kenwood's dialect and four for Yaesu's. That matters, since the command that
// unkeys a Yaesu keys a Kenwood. It then stops the rig's unasked reports.
func (t Text) Hello(digits int, dialect string) error {
	id, err := t.Get("ID", "ID")
	if err != nil {
		// Half a command left in the rig spoils the first that follows it.
		if id, err = t.Get("ID", "ID"); err != nil {
			return err
		}
	}
	if len(id) != digits {
		return fmt.Errorf("the rig calls itself %q, so it does not speak %s's commands: check its model", "ID"+id, dialect)
	}
	return UnlessRefused(t.Set("AI0"))
}

func (t Text) read() (string, error) {
	frame, err := t.Link.ReadFrame(';')
	return strings.TrimLeft(frame, "\x00\r\n "), err
}

// Digits reads a whole number that has no sign.
func Digits(text string) (int64, error) {
	number, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, Garbled(text)
	}
	return int64(number), nil
}
