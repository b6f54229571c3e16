package trace

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// readIRTT reads the round_trips of irtt's JSON one by one, since each is large.
func readIRTT(input io.Reader, direction Direction) (*Recording, error) {
	decoder := json.NewDecoder(input)
	if err := seekRoundTrips(decoder); err != nil {
		return nil, err
	}
	r, counts := &Recording{Format: "irtt"}, map[string]int{}
	for i := 0; decoder.More(); i++ {
		var trip struct {
			Seqno *int
			Lost  json.RawMessage
		}
		err := decoder.Decode(&trip)
		if err == nil && trip.Seqno != nil && *trip.Seqno != i {
			err = fmt.Errorf("seqno is %d: round trips are missing or out of order", *trip.Seqno)
		}
		if fate := strings.ToLower(strings.Trim(string(trip.Lost), `"`)); err == nil {
			counts[fate]++
			err = r.addTrip(fate, direction)
		}
		if err != nil {
			return nil, fmt.Errorf("round trip %d: %w", i, err)
		}
	}
	if _, err := decoder.Token(); err != nil {
		return nil, fmt.Errorf("the JSON is cut short: %w", err)
	}
	r.Notes = []string{fmt.Sprintf("irtt lost %d on the way up, %d on the way down and %d it cannot place. Counted here: %s.", counts["true_up"], counts["true_down"], counts["true"],
		map[Direction]string{Both: "all (see vlsf trace --direction)", Up: "up and unplaced", Down: "down and unplaced"}[direction])}
	return r, nil
}

func seekRoundTrips(decoder *json.Decoder) error {
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var key json.Token
		key, err = decoder.Token()
		if name, _ := key.(string); strings.EqualFold(name, "round_trips") {
			if open, _ := decoder.Token(); open == json.Delim('[') {
				return nil
			}
			break
		}
		if err == nil {
			err = decoder.Decode(new(json.RawMessage))
		}
	}
	if err != nil {
		return fmt.Errorf("the JSON is damaged near byte %d: %w", decoder.InputOffset(), err)
	}
	return errors.New("the JSON has no list of round_trips: record it with irtt client -o FILE")
}

func (r *Recording) addTrip(fate string, direction Direction) error {
	switch fate {
	case "false":
		return r.add(false)
	case "true":
		return r.add(true)
	case "true_down":
		return r.add(direction != Up)
	case "true_up":
		if direction == Down { // No reply was sent, so the way down was not tried.
			return nil
		}
		return r.add(true)
	}
	return fmt.Errorf("lost is %s, but must be false, true, true_up or true_down", quoted(fate))
}
