package trace

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// readIRTT reads the round_trips of irtt's JSON one by one, since each is large.
func readIRTT(input io.Reader, direction Direction) (*Recording, error) {
	decoder := json.NewDecoder(input)
	if err := seekRoundTrips(decoder); err != nil {
		return nil, err
	}
	r := &Recording{Format: "irtt"}
	counts := map[string]int{} // by the value of lost
	for i := 0; decoder.More(); i++ {
		lost, err := decodeTrip(decoder, i)
		if err == nil {
			err = r.addTrip(lost, direction)
		}
		if err != nil {
			return nil, fmt.Errorf("round trip %d: %w", i, err)
		}
		counts[lost]++
	}
	if _, err := decoder.Token(); err != nil {
		return nil, fmt.Errorf("the JSON is cut short: %w", err)
	}
	r.Notes = []string{irttNote(counts, direction)}
	return r, nil
}

// decodeTrip reads the next round trip, and returns its field lost in lower case and without quotes.
func decodeTrip(decoder *json.Decoder, wantSeqno int) (lost string, err error) {
	var trip struct {
		Seqno *int
		Lost  json.RawMessage
	}
	if err := decoder.Decode(&trip); err != nil {
		return "", err
	}
	if trip.Seqno != nil && *trip.Seqno != wantSeqno {
		return "", fmt.Errorf("seqno is %d: round trips are missing or out of order", *trip.Seqno)
	}
	return strings.ToLower(strings.Trim(string(trip.Lost), `"`)), nil
}

func irttNote(counts map[string]int, direction Direction) string {
	counted := map[Direction]string{
		Both: "all (see vlsf trace --direction)",
		Up:   "up and unplaced",
		Down: "down and unplaced",
	}
	return fmt.Sprintf("irtt lost %d on the way up, %d on the way down and %d it cannot place. Counted here: %s.",
		counts["true_up"], counts["true_down"], counts["true"], counted[direction])
}

// seekRoundTrips skips the fields before round_trips, and leaves the decoder inside that list.
func seekRoundTrips(decoder *json.Decoder) error {
	damaged := func(err error) error {
		return fmt.Errorf("the JSON is damaged near byte %d: %w", decoder.InputOffset(), err)
	}
	if _, err := decoder.Token(); err != nil { // the opening brace
		return damaged(err)
	}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return damaged(err)
		}
		if name, _ := key.(string); strings.EqualFold(name, "round_trips") {
			if open, _ := decoder.Token(); open == json.Delim('[') {
				return nil
			}
			break
		}
		var skipped json.RawMessage
		if err := decoder.Decode(&skipped); err != nil {
			return damaged(err)
		}
	}
	return errors.New("the JSON has no list of round_trips: record it with irtt client -o FILE")
}

func (r *Recording) addTrip(lost string, direction Direction) error {
	switch lost {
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
	return fmt.Errorf("lost is %s, but must be false, true, true_up or true_down", lines.Quoted(lost))
}
