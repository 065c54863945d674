package spot

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestLookup(t *testing.T) {
	const usa = "United States of America"
	for call, want := range map[string]string{
		"K1ABC": usa, "k1abc/p": usa, "K1ABC/R": usa,
		"K1ABC/QRP": usa, "K1ABC/KH6": "Hawaii", "KH6/K1ABC": "Hawaii",
		"KH6ZZZ/4": usa, "F/K1ABC/P": "France", "K1ABC/F": "France",
		"UA1ZZZ": "European Russia", "UA1ZZZ/9": "Asiatic Russia", "DX0JP": "Spratly Islands",
		"DX0JP/P": "Spratly Islands", "KG4ZZ": "Guantanamo Bay", "KG4ZZZ": usa,
		"MM/K1ABC": "Scotland", "G4ZZZ/M": "England", "G4ZZZ/70": "England", "G4ZZZ/QQ": "England",
		"VP2E/K1A": "Anguilla", "K1A/VP2E": "Anguilla",
		"K1ABC/MM": "", "K1ABC/AM": "", "Q1ABC": "", "": "", "/": "", "<...>": "",
	} {
		if got, ok := BuiltinCountries().Lookup(call); got.Name != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v; want %q", call, got.Name, ok, want)
		}
	}
}

func TestEveryAliasIsFound(t *testing.T) {
	first := map[string]string{}
	alias := regexp.MustCompile(`^=?[A-Z0-9/]+`)
	for record := range strings.SplitSeq(strings.TrimSpace(builtinFile), ";") {
		if fields := strings.Split(record, ":"); len(fields) == 9 {
			for entry := range strings.SplitSeq(fields[8], ",") {
				if key := alias.FindString(strings.TrimSpace(entry)); first[key] == "" {
					first[key] = strings.TrimSpace(fields[0])
				}
			}
		}
	}
	if len(first) < 20_000 {
		t.Fatalf("only %d aliases", len(first))
	}
	for key, want := range first {
		if got, _ := BuiltinCountries().find(key); got.Name != want {
			t.Fatalf("%s: got %q, want %q", key, got.Name, want)
		}
	}
}

const smallFile = "Atlantis: 14: 27: EU: 35.0: 20.0: 0.0: Q:\n  Q,\n  =K1ABC(5)[8]{AF};\n"

func load(t *testing.T, text string) (*Countries, error) {
	path := filepath.Join(t.TempDir(), "cty.dat")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadCountries(path)
}

func TestUsersFileAsSaved(t *testing.T) {
	for name, text := range map[string]string{
		"plain":   smallFile,
		"Windows": "\xef\xbb\xbf" + strings.ReplaceAll(smallFile, "\n", "\r\n") + "\x1a",
		"UTF-16":  "\xff\xfe" + strings.Join(strings.Split(smallFile, ""), "\x00") + "\x00",
	} {
		countries, err := load(t, text)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got, _ := countries.Lookup("K1ABC"); got != (Country{"Atlantis", "AF", Position{35, -20}}) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestBrokenFileNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "no countries",
		"1A,Sov Mil Order of Malta,246,EU,1A;":  "not cty.csv",
		smallFile + smallFile[:45]:              "line 4: the file is cut off",
		"X: 1: 2: EU: north: 20.0: 0.0: Q:\nQ;": "latitude",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzCountries(f *testing.F) {
	f.Add(smallFile, "Q1A/K1ABC/9")
	f.Fuzz(func(t *testing.T, text, call string) {
		if countries, err := parseCountries(text); err == nil {
			if country, ok := countries.Lookup(call); ok && len(country.Continent) != 2 {
				t.Errorf("continent %q", country.Continent)
			}
		}
	})
}

func BenchmarkParseCountries(b *testing.B) {
	for b.Loop() {
		if _, err := parseCountries(builtinFile); err != nil {
			b.Fatal(err)
		}
	}
}
