package experiment

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// digestSuffix names the second setting of a trace.
const digestSuffix = "_digest"

// setting is a member of a document's configuration.
type setting struct {
	name  string
	value json.RawMessage
}

// settingsOf returns the configuration that records the parameters within a scope.
func settingsOf[T tagged](owner T, used scope) []setting {
	var all []setting
	for _, p := range parametersOf(&owner) {
		if p.scope <= used && (p.always || !p.value.IsZero()) {
			all = append(all, p.settings()...)
		}
	}
	return all
}

// settings writes a time in seconds, a trace as its name and digest, and the rest as encoding/json does.
func (p parameter) settings() []setting {
	switch value := p.value.Interface().(type) {
	case time.Duration:
		return []setting{newSetting(p.name, value.Seconds())}
	case *Trace:
		return []setting{newSetting(p.name, value.Name), newSetting(p.name+digestSuffix, value.Digest)}
	default:
		return []setting{newSetting(p.name, value)}
	}
}

// newSetting writes null for NaN, the only value of a parameter that JSON lacks.
func newSetting[T any](name string, value T) setting {
	encoded, err := json.Marshal(value)
	if err != nil {
		encoded = []byte("null")
	}
	return setting{name, encoded}
}

// configOf returns the settings as one JSON object.
func configOf[T tagged](owner T, used scope) json.RawMessage {
	var members []string
	for _, s := range settingsOf(owner, used) {
		members = append(members, fmt.Sprintf("%q:%s", s.name, s.value))
	}
	return json.RawMessage("{" + strings.Join(members, ",") + "}")
}

// parseConfig is the reverse of configOf. What is absent stays zero, and what is unknown is ignored.
func parseConfig[T tagged](config json.RawMessage) (owner T, err error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(config, &members); err != nil {
		return owner, err
	}
	for _, p := range parametersOf(&owner) {
		if members[p.name] == nil {
			continue
		}
		if err := p.set(members); err != nil {
			return owner, fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return owner, nil
}

func (p parameter) set(members map[string]json.RawMessage) error {
	switch target := p.value.Addr().Interface().(type) {
	case *time.Duration:
		var seconds float64
		err := json.Unmarshal(members[p.name], &seconds)
		*target = time.Duration(math.Round(seconds * float64(time.Second)))
		return err
	case **Trace:
		t := new(Trace)
		*target = t
		nameErr := json.Unmarshal(members[p.name], &t.Name)
		return errors.Join(nameErr, json.Unmarshal(members[p.name+digestSuffix], &t.Digest))
	default:
		return json.Unmarshal(members[p.name], target)
	}
}

// ParamsOf returns the parameters that were in effect for a document, with those
// that followed from others, such as the Times that M chose. Of a trace it has
// only the name and the digest.
func ParamsOf(d *result.Document) (Params, error) {
	p, err := parseConfig[Params](d.Config)
	if err == nil && (p.K < 1 || p.K > erasure.MaxK) {
		err = fmt.Errorf("k is %d", p.K)
	}
	if err != nil {
		return p, fmt.Errorf("the result is damaged: its config is not valid: %w", err)
	}
	p.Field = p.withDefaults().Field // The first release had only one.
	return p, nil
}

// SweepOf returns the sweep that made a document.
func SweepOf(d *result.Document) (Sweep, error) {
	if d.Sweep == nil {
		return Sweep{}, errors.New("it holds a single run, not a sweep")
	}
	s, err := parseConfig[Sweep](d.Sweep)
	switch {
	case err != nil:
		return s, fmt.Errorf("the sweep is damaged: %w", err)
	case min(len(s.K), len(s.Code), len(s.Loss), len(s.M)) == 0:
		return s, errors.New("the sweep is damaged: one of its lists is empty")
	case s.Size() < max(1, len(d.Points)) || s.Size() > MaxPoints:
		return s, fmt.Errorf("the sweep is damaged, or exceeds the limit of %d points", MaxPoints)
	case s.Shard != nil && !s.Shard.valid():
		return s, errors.New("the sweep is damaged: there is no such shard")
	}
	s.Field = s.withDefaults().Field
	return s, nil
}
