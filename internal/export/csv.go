package export

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// csvLayout has a column for each JSON field of a record, under the same name.
// A number that JSON leaves out is an empty cell, so that no mean takes it for zero.
func csvLayout[T any]() layout[T] {
	var names []string
	var optional []bool
	for field := range reflect.TypeFor[T]().Fields() {
		name, option, _ := strings.Cut(field.Tag.Get("json"), ",")
		names, optional = append(names, name), append(optional, option == "omitempty" && field.Type.Kind() != reflect.Bool)
	}
	return layout[T]{strings.Join(names, ",") + "\n", func(record *T) (string, error) {
		cells := make([]string, len(names))
		for i := range cells {
			if field := reflect.ValueOf(record).Elem().Field(i); !optional[i] || !field.IsZero() {
				cells[i] = csvCell(reflect.Indirect(field))
			}
		}
		return strings.Join(cells, ","), nil
	}}
}

func csvCell(field reflect.Value) string {
	switch value := field.Interface().(type) {
	case string:
		return csvText(value)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case time.Time:
		return value.Format(time.RFC3339Nano)
	default:
		return fmt.Sprint(value)
	}
}

// formulaSigns start a formula in some spreadsheet; the last four are their full-width forms.
const formulaSigns = "=+@＝＋－＠-"

// csvText quotes text, and puts an apostrophe wherever a formula could start.
func csvText(text string) string {
	if strings.ContainsAny(text, formulaSigns) {
		text = formulaStart().ReplaceAllString(text, "$1'$2")
	}
	if strings.ContainsAny(text, ",;\"\t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// formulaStart matches at the start of a cell, and also where a spreadsheet
// that splits on semicolons or tabs would start one.
var formulaStart = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(^|[;\t\r\n])([ "]*[` + formulaSigns + `])`)
})
