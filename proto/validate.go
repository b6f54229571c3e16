package proto

import (
	"errors"
	"fmt"

	"github.com/st-rlfc/vlsf/internal/filename"
)

// minTransferMessage is the fewest bytes in a transfer's message: a record's header and as much again.
const minTransferMessage = 8

// Validate reports the first parameter that is unknown or past its limit, or nil.
func (s *Setup) Validate() error {
	symbolSize, messages, inFlight := s.GetSymbolSize(), s.GetMessages(), s.GetInFlight()
	switch {
	case Transport_name[int32(s.GetTransport())] == "":
		return fmt.Errorf("transport %d is unknown", s.GetTransport())
	case Code_name[int32(s.GetCode())] == "":
		return fmt.Errorf("code %d is unknown", s.GetCode())
	case symbolSize < 1 || symbolSize > MaxSymbolSize:
		return fmt.Errorf("the symbol size is %d bytes, but must be from 1 to %d", symbolSize, MaxSymbolSize)
	case messages < 1 || messages > MaxMessages:
		return fmt.Errorf("there are %d messages, but there must be from 1 to 2^48", messages)
	case inFlight < 1 || inFlight > MaxInFlight:
		return fmt.Errorf("%d messages are to be in flight, but it must be from 1 to %d", inFlight, MaxInFlight)
	case s.Timeout() <= 0 || s.Timeout() > MaxTimeout:
		return fmt.Errorf("the timeout is %v, but must be from 1ms to %v", s.Timeout(), MaxTimeout)
	}
	return errors.Join(
		s.ErasureCode().Validate(),
		s.Schedule().Validate(),
		s.GetEmulation().Model().Validate(),
		s.validateTransfer(),
	)
}

func (s *Setup) validateTransfer() error {
	files := s.GetFiles()
	messageSize := uint64(s.GetK()) * uint64(s.GetSymbolSize())
	switch {
	case s.GetListing() != nil && (len(files) != 1 || s.GetListing().GetEntries() == 0):
		return errors.New("a set-up with a listing must name the first of its entries, and no other")
	case len(files) == 0:
		return nil
	case len(files) > MaxFiles:
		return fmt.Errorf("the set-up lists %d files, but the limit is %d", len(files), MaxFiles)
	case len(s.GetTimes()) > 0 || s.GetEpsilon() > 0:
		return errors.New("a transfer has neither fixed decoding times nor early termination")
	case messageSize < minTransferMessage:
		return fmt.Errorf("a transfer needs messages of at least %d bytes: raise k or the symbol size",
			minTransferMessage)
	}
	return validateNames(files)
}

func validateNames(files []*File) error {
	var names filename.Checker
	for _, f := range files {
		if err := names.Add(string(f.GetName()), f.GetDirectory()); err != nil {
			return err
		}
	}
	return nil
}
