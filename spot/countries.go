package spot

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"sort"
	"strconv"
	"strings"
	"sync"
)

// builtinFile is Jim Reisert AD1C's country file; see cty.dat.LICENSE.
//
//go:embed cty.dat
var builtinFile string

// maxCountryFile is about 50 times the size of the largest published file.
const maxCountryFile = 16 << 20

// Country is an entity of the country file: a DXCC country, or one of the few
// more that contests count, such as Sicily.
type Country struct {
	Name string
	// Continent is AF, AN, AS, EU, NA, OC or SA.
	Continent string
	// Centre is a rough position, for senders whose locator is not known.
	Centre Position
}

// Countries finds the country of a callsign, by a file in the cty.dat format.
// It is safe for concurrent use.
//
// The file lists 30,000 prefixes and whole calls. A Go map of them takes longer
// to fill than a slot takes to decode, so they stay in the text, and an
// open-addressed table holds their offsets.
type Countries struct {
	text     string
	entities []entity
	slots    []uint32 // zero when free
}

type entity struct {
	Country
	end uint32 // offset of the semicolon after its aliases
}

var builtin = sync.OnceValue(func() *Countries {
	countries, err := parseCountries(builtinFile)
	if err != nil {
		panic("spot: the embedded country file is broken: " + err.Error())
	}
	return countries
})

// BuiltinCountries returns the country file that is part of the program.
func BuiltinCountries() *Countries { return builtin() }

// LoadCountries reads a cty.dat file of at most 16 MiB.
func LoadCountries(path string) (*Countries, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("country file: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxCountryFile+1))
	if err != nil {
		return nil, fmt.Errorf("country file: %w", err)
	}
	if len(data) > maxCountryFile {
		return nil, fmt.Errorf("country file %s is larger than %d MiB", path, maxCountryFile>>20)
	}
	countries, err := parseCountries(plainText(data))
	if err != nil {
		return nil, fmt.Errorf("country file %s: %w", path, err)
	}
	return countries, nil
}

// plainText undoes what editors do to an ASCII file: a byte-order mark,
// UTF-16, or the end-of-file character of DOS.
func plainText(data []byte) string {
	for _, mark := range []string{"\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"} {
		data = bytes.TrimPrefix(data, []byte(mark))
	}
	return strings.NewReplacer("\x00", "", "\x1a", "").Replace(string(data))
}

// parseCountries reads records of eight fields that end in colons, followed by
// aliases that are separated by commas and end in a semicolon.
func parseCountries(text string) (*Countries, error) {
	aliases := strings.Count(text, ",") + strings.Count(text, ";")
	c := &Countries{text: text, slots: make([]uint32, 1<<bits.Len(uint(aliases+aliases/2)))}
	for at := 0; ; {
		rest := strings.TrimLeft(text[at:], " \t\r\n")
		if rest == "" {
			break
		}
		at = len(text) - len(rest)
		record, _, closed := strings.Cut(rest, ";")
		country, list, err := parseHeading(record)
		if err == nil && !closed {
			err = errors.New("the file is cut off")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:at], "\n"), err)
		}
		end := at + len(record)
		c.entities = append(c.entities, entity{country, uint32(end)})
		c.addAliases(end-len(list), end)
		at = end + 1
	}
	if len(c.entities) == 0 {
		return nil, errors.New("it lists no countries")
	}
	return c, nil
}

func parseHeading(record string) (country Country, aliases string, err error) {
	fields := strings.SplitN(record, ":", 9)
	if len(fields) < 9 {
		return Country{}, "", errors.New("expected eight fields that end in colons, as in cty.dat (not cty.csv)")
	}
	lat, latErr := strconv.ParseFloat(strings.TrimSpace(fields[4]), 64)
	west, lonErr := strconv.ParseFloat(strings.TrimSpace(fields[5]), 64)
	country = Country{strings.TrimSpace(fields[0]), strings.TrimSpace(fields[3]), Position{lat, -west}}
	onEarth := lat >= -90 && lat <= 90 && west >= -360 && west <= 360
	if latErr != nil || lonErr != nil || !onEarth || len(country.Continent) != 2 {
		return Country{}, "", errors.New("fields 4 to 6 must be a continent, a latitude and a longitude")
	}
	return country, fields[8], nil
}

// addAliases indexes the list in text[at:end]. The first use of an alias wins.
func (c *Countries) addAliases(at, end int) {
	for at < end {
		for c.text[at] <= ' ' {
			at++
		}
		alias := c.aliasAt(at)
		if slot := c.slot(alias); alias != "" && *slot == 0 {
			*slot = uint32(at)
		}
		for at += len(alias); at < end && c.text[at] != ','; {
			at++
		}
		at++
	}
}

// aliasAt returns the prefix, or the "=" and whole call, that starts at an
// offset. The semicolon that ends every record stops it.
func (c *Countries) aliasAt(at int) string {
	end := at
	for aliasBytes[c.text[end]] {
		end++
	}
	return c.text[at:end]
}

var aliasBytes = func() (set [256]bool) {
	for _, b := range "=/0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" {
		set[b] = true
	}
	return set
}()

// slot returns the place in the table where an alias is, or belongs.
func (c *Countries) slot(alias string) *uint32 {
	hash := uint32(2166136261) // FNV-1a
	for i := range len(alias) {
		hash = (hash ^ uint32(alias[i])) * 16777619
	}
	for ; ; hash++ {
		slot := &c.slots[hash&uint32(len(c.slots)-1)]
		if *slot == 0 || strings.HasPrefix(c.text[*slot:], alias) && c.aliasAt(int(*slot)) == alias {
			return slot
		}
	}
}

func (c *Countries) find(alias string) (Country, bool) {
	at := *c.slot(alias)
	if at == 0 {
		return Country{}, false
	}
	owner := c.entities[sort.Search(len(c.entities), func(i int) bool { return c.entities[i].end > at })]
	// An alias may override its country's continent, in braces.
	entry, _, _ := strings.Cut(c.text[at:owner.end], ",")
	if _, override, ok := strings.Cut(entry, "{"); ok && strings.Index(override, "}") == 2 {
		owner.Continent = override[:2]
	}
	return owner.Country, true
}

// Lookup returns the country that a call is operating from. Ships and aircraft
// (/MM and /AM) are in none.
func (c *Countries) Lookup(call string) (Country, bool) {
	call = strings.ToUpper(call)
	if country, ok := c.find("=" + call); ok {
		return country, true
	}
	place, whole := c.operatingPlace(call)
	if whole {
		if country, ok := c.find("=" + place); ok {
			return country, true
		}
		// Only two-letter suffixes of KG4 are in Guantanamo Bay.
		if strings.HasPrefix(place, "KG4") && len(place) != len("KG4AA") {
			place = "K4"
		}
	}
	for n := len(place); n > 0; n-- {
		if country, ok := c.find(place[:n]); ok {
			return country, true
		}
	}
	if home, _, ok := strings.Cut(call, "/"); ok && place != "" && home != place {
		return c.Lookup(home) // the suffix was no prefix after all
	}
	return Country{}, false
}

// operatingPlace returns the part of a call that says where it is: F for
// F/K1ABC, KH6 for K1ABC/KH6, UA9 for UA1ABC/9. It is whole if that is the home call.
func (c *Countries) operatingPlace(call string) (place string, whole bool) {
	parts := strings.Split(call, "/")
	place, whole = parts[0], true
	for _, part := range parts[1:] {
		digit := strings.LastIndexAny(place, "0123456789")
		switch {
		case part == "MM" || part == "AM":
			return "", false
		case len(part) == 1 && part[0] >= '0' && part[0] <= '9' && digit > 0:
			if whole {
				place, whole = callArea(place[:digit], part), false
			}
		case isActivity(part):
		case *c.slot(place) == 0 && (*c.slot(part) != 0 || len(part) < len(place)):
			place, whole = part, false
		default:
			whole = false
		}
	}
	return place, whole
}

// callArea returns the prefix of a call that has moved to another numbered
// area. American calls that do so are on the mainland, whatever their letters.
func callArea(letters, digit string) string {
	if strings.ContainsRune("KNW", rune(letters[0])) || letters >= "AA" && letters <= "AL" {
		letters = "K"
	}
	return letters + digit
}

// isActivity reports whether a suffix says how a station operates, not where:
// /P, /R, /QRP, /LH, or the number of a beacon or an anniversary.
func isActivity(suffix string) bool {
	if strings.Trim(suffix, "0123456789") == "" || suffix == "LH" {
		return true
	}
	if len(suffix) == 1 {
		return !strings.Contains("FGIKW", suffix)
	}
	return len(suffix) > 2 && !strings.ContainsAny(suffix, "0123456789")
}
