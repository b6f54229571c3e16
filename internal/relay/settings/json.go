package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// value is a JSON number, string, boolean or null.
type value struct {
	text     string
	isString bool
}

var null = value{text: "null"}

func words(s string) value { return value{text: s, isString: true} }

func number(x float64) value { return value{text: strconv.FormatFloat(x, 'f', -1, 64)} }

func numberUnlessZero(x float64) value {
	if x == 0 {
		return null
	}
	return number(x)
}

// MarshalJSON implements json.Marshaler.
func (v value) MarshalJSON() ([]byte, error) {
	if v.isString {
		return json.Marshal(v.text)
	}
	return []byte(v.text), nil
}

// UnmarshalJSON spells a number in one way, so that equal values compare equal.
func (v *value) UnmarshalJSON(data []byte) error {
	*v = value{text: string(data), isString: data[0] == '"'}
	if v.isString {
		return json.Unmarshal(data, &v.text)
	}
	if x, err := strconv.ParseFloat(v.text, 64); err == nil {
		*v = number(x)
	}
	return nil
}

// asFlag returns the value as the setting's flag takes it.
func (v value) asFlag(s Setting) string {
	switch {
	case v.isString:
		return v.text
	case s.Kind() == probability.kind && v == number(1): // A flag refuses a bare 1, which could mean 1%.
		return "100%"
	}
	return v.text + s.field.suffix
}

func jsonName(name string) string { return strings.ReplaceAll(name, "-", "_") }

// values returns the settings by their JSON names.
func (s Settings) values() map[string]value {
	values := map[string]value{}
	for _, setting := range All() {
		d := s.direction(setting.Back)
		v := setting.field.show(*d)
		if setting.field.name == "loss" && !d.usesLoss() {
			v = null
		}
		values[jsonName(setting.Name())] = v
	}
	return values
}

// MarshalJSON returns one object with a field for each flag. Times are in
// seconds, rates in bits a second, and a setting that is off is null.
func (s Settings) MarshalJSON() ([]byte, error) { return json.Marshal(s.values()) }

// changeByJSON reads some fields of that object. A value may also be a string, as its flag takes it.
// A field with its current value is passed over, so that the whole object can be sent back.
func (s Settings) changeByJSON(data []byte) (Change, error) {
	const example = `send for instance {"loss": "30%", "back_delay": 0.025}`
	c := Change{asJSON: true}
	var given map[string]value
	if err := json.Unmarshal(data, &given); err != nil || given == nil {
		return c, errors.New("the body is not a JSON object: " + example)
	}
	current := s.values()
	all := All()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := slices.IndexFunc(all, func(s Setting) bool { return jsonName(s.Name()) == jsonName(name) })
		v := given[name]
		switch {
		case i < 0:
			return c, fmt.Errorf("%s is not a setting that can be changed: %s", lines.Quoted(name), example)
		case v == current[jsonName(name)]:
		case v == null:
			c.reset(all[i])
		default:
			if err := c.Set(all[i], v.asFlag(all[i]), nil); err != nil {
				return c, fmt.Errorf("%q: %w", name, err)
			}
		}
	}
	return c, nil
}
